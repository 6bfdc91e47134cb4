"""A comparison as text for a terminal, or as Markdown for a pull request."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rulestore.evaluator.results import show
from rulestore.importer import names

from .changes import Changes
from .moves import Move, Outcome
from .rule_text import Style, coloured, text_diff

_HEADER = ("situation", "rule", "before", "after", "difference", "caused by")
_MOST_IMPACTED_SHOWN = 40
_MARKDOWN_SIGNS = re.compile(r"[\\`*_\[\]|~#@]")


class Entry(NamedTuple):
    kind: str  # "changed", "probably renamed", "added", "removed" or "reworded"
    label: str  # the rule's name, or its two names
    lines: list[str]
    is_public: bool


def summary(changes: Changes) -> str:
    renamed = len(changes.renamed)
    sizes = {
        "added": len(changes.added) - renamed,
        "removed": len(changes.removed) - renamed,
        "probably renamed": renamed,
    }
    sizes |= {"changed": len(changes.changed), "reworded": len(changes.reworded), "impacted": len(changes.impacted)}
    parts = [f"{size} {label}" for label, size in sizes.items() if size]
    if changes.old.dialect != changes.new.dialect:
        parts.append(f"from dialect {changes.old.dialect} to dialect {changes.new.dialect}")
    return ", ".join(parts) or "No differences"


def entries(changes: Changes) -> Iterator[Entry]:
    for kind, label, lines in _entries(changes):
        sides = ((base, name) for name in label.split(" → ") for base in (changes.old, changes.new))
        yield Entry(
            kind, label, lines, all(name not in base.rules or names.is_public(base.rules, name) for base, name in sides)
        )


def _entries(changes: Changes) -> Iterator[tuple[str, str, list[str]]]:
    """For each rule that differs: how, its name, and the lines of its difference."""
    old, new, renamed = changes.old.rules, changes.new.rules, changes.renamed
    for name in changes.changed:
        yield (
            "changed",
            name,
            text_diff(old[name].written, new[name].written) + [f"# {each}" for each in changes.relinked(name)],
        )
    for before, after in renamed.items():
        yield "probably renamed", f"{before} → {after}", text_diff(old[before].written, new[after].written)
    for name in sorted(set(changes.added) - set(renamed.values())):
        yield "added", name, text_diff(None, new[name].written)
    for name in sorted(set(changes.removed) - set(renamed)):
        yield "removed", name, text_diff(old[name].written, None)
    for name in changes.reworded:
        yield "reworded", name, text_diff(old[name].written, new[name].written)


def text(changes: Changes, moves: Sequence[Move] | None, style: Style) -> str:
    lines = []
    for kind, name, difference in _entries(changes):
        lines += [style(f"{kind}: {name}", bold=True), *(f"  {coloured(line, style)}" for line in difference), ""]
    if changes.impacted:
        hidden = len(changes.impacted) - _MOST_IMPACTED_SHOWN
        lines += [style("impacted", bold=True), *(f"  {name}" for name in changes.impacted[:_MOST_IMPACTED_SHOWN])]
        lines += [f"  … and {hidden} more (--json lists them)", ""] if hidden > 0 else [""]
    if changes.breaking:
        lines += [
            style("breaking", fg="red", bold=True),
            *(f"  {rule}: {reason}" for rule, reason in changes.breaking),
            "",
        ]
    if moves:
        rows = [_HEADER, *map(_row, moves)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows]
        lines += [style(table[0], bold=True), *table[1:], ""]
    return "\n".join([*lines, f"{summary(changes)}{_moved(moves)}."])


def markdown(changes: Changes, moves: Sequence[Move] | None, before: str, after: str) -> str:
    lines = [f"## Rules: {_escape(before)} → {_escape(after)}", "", f"{summary(changes)}{_moved(moves)}.", ""]
    if changes.breaking:
        lines += [
            "### Breaking changes",
            "",
            *(f"- **{_escape(rule)}**: {_escape(why)}" for rule, why in changes.breaking),
            "",
        ]
    if moved := [move for move in moves or () if move.has_moved]:
        rows = [_HEADER, ("---",) * len(_HEADER), *(tuple(map(_escape, _row(move))) for move in moved)]
        lines += ["### Results that move", "", *(f"| {' | '.join(row)} |" for row in rows), ""]
    for kind, name, difference in _entries(changes):
        fence = "`" * max([3, *(len(run) + 1 for line in difference for run in re.findall("`+", line))])
        lines += [f"**{kind}**: {_escape(name)}", "", *([f"{fence}diff", *difference, fence, ""] if difference else [])]
    if changes.impacted:
        listed = (f"- {_escape(name)}" for name in changes.impacted)
        lines += [f"<details><summary>{len(changes.impacted)} impacted</summary>", "", *listed, "", "</details>"]
    return "\n".join(lines).rstrip()


def _moved(moves: Sequence[Move] | None) -> str:
    return "" if moves is None else f"; {sum(move.has_moved for move in moves)} of {len(moves)} results moved"


def _row(move: Move) -> tuple[str, ...]:
    gap = move.difference if move.has_moved else None
    difference = "" if gap is None else ("+" if gap > 0 else "") + show("value", gap, move.after.unit)
    return move.situation, move.rule, _shown(move.before), _shown(move.after), difference, ", ".join(move.causes)


def _shown(outcome: Outcome) -> str:
    return " ".join(str(outcome).split())


def _escape(text: str) -> str:
    return (
        _MARKDOWN_SIGNS.sub(r"\\\g<0>", " ".join(text.split()))
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
    )
