"""Lays a review out as Markdown, for a pull request."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import TypeVar

from rulestore.importer.errors import counted, shorten
from rulestore.review.moves import Move
from rulestore.review.witnesses import Witness

from .digest import Digest, EditedRule, answers_text, share_rows, shown, whole_move

_T = TypeVar("_T")
# GitHub takes 65,536 characters. Counted in bytes, and with room for a job's own words, it fits however they count.
_MOST_BYTES = 60_000
_USUAL_ROWS, _SHARES, _WIDEST = 10, 3, 400
_SIGNS = re.compile(r"[\\`*_\[\]|~#@$]")


def markdown(digest: Digest, before: str, after: str, *, whole: bool) -> str:
    """Lists are cut shorter until it fits."""
    most = 2000 if whole else _USUAL_ROWS
    while True:
        text = "\n".join(_Writer(digest, most).lines(before, after)).rstrip()
        if len(text.encode(errors="replace")) <= _MOST_BYTES or not most:
            return text
        most = most * 2 // 3


class _Writer:
    def __init__(self, digest: Digest, most: int) -> None:
        self._digest, self._most = digest, most

    def lines(self, before: str, after: str) -> Iterator[str]:
        digest = self._digest
        yield from (f"## Rules: {_escape(before)} → {_escape(after)}", "", _escape(digest.headline), "")
        yield from (line for note in digest.some_notes(self._most) for line in (f"> {_escape(note)}", ""))
        yield from self._list(
            "### Breaking changes",
            digest.breaking,
            lambda each: [f"- **{_escape(each.rule)}**: {_escape(each.reason)}"],
        )
        yield from self._list(
            "",
            [group for group in digest.groups if group.moves],
            lambda group: self._list(
                f"### {_escape(group.title)}",
                group.moves,
                lambda move: [_row(_escape(move.situation), *_cells(move))],
                ("situation", "before", "after", "difference", "caused by"),
            ),
        )
        yield from self._list(
            "### Not compared", digest.gaps, lambda gap: [f"- {_escape(gap.results(_SHARES))}: {_escape(gap.reason)}"]
        )
        verdicts = digest.witnesses.verdicts if digest.witnesses is not None else []
        header = ("edit", "with", "rule", "before", "after", "difference", "caused by")
        yield from self._list("### Who is affected", digest.witnesses or [], _witness, header)
        yield from self._list(
            "### Edits that were not shown",
            sorted((each for each in verdicts if not each.witness), key=lambda each: each.state == "no effect"),
            lambda each: _bullet(": ".join(filter(None, (each.edit, digest.state_of(each), digest.why_unshown(each))))),
        )
        unseen = (self._list(_escape(why[:1].upper() + why[1:]), rules, _bullet) for why, rules in digest.unseen)
        for title, body in (
            (
                f"{counted(len(digest.items), 'rule')} differ{'s' * (len(digest.items) == 1)}",
                self._list("", digest.items, self._item),
            ),
            (f"{len(digest.seen)} seen to move", self._list("", digest.seen, lambda each: _bullet(": ".join(each)))),
            (f"{sum(len(e) for _, e in digest.unseen)} {'other ' * bool(digest.seen)}impacted", chain(*unseen)),
        ):
            if lines := list(body):
                opening = "<details open>" if len(lines) < 30 and "differ" in title else "<details>"
                yield from (f"{opening}<summary>{title}</summary>", "", *lines, "</details>", "")
        yield digest.release

    def _list(
        self, title: str, items: Sequence[_T], write: Callable[[_T], Iterable[str]], header: Sequence[str] = ()
    ) -> Iterator[str]:
        if items:
            yield from (title, "") if title else ()
            yield from (_row(*header), _row(*["---"] * len(header))) if header else ()
            yield from (line for item in items[: self._most] for line in write(item))
            yield from ("", f"… and {len(items) - self._most:,} more.") if len(items) > self._most else ()
            yield ""

    def _item(self, item: EditedRule) -> Iterator[str]:
        every, most = self._digest.lines(item, with_prose=False), 3 * self._most
        lines = [shorten(line, _WIDEST) for line in every[:most]] + [f"… {len(every) - most} more lines"] * (
            len(every) > most
        )
        fence = "`" * max([3, *(len(run) + 1 for line in lines for run in re.findall("`+", line))])
        yield from (item.with_followers(f"**{item.kind}**: {_escape(item.label)}"), "")
        yield from (f"{fence}diff", *lines, fence, "") if lines else ()


def _bullet(name: str) -> list[str]:
    return [f"- {_escape(name)}"]


def _witness(witness: Witness) -> list[str]:
    answers = [*answers_text(witness), *([f"(affected: {witness.range})"] if witness.range else [])]
    given = "<br>".join(map(_escape, answers)) or "no other answer"
    return [_row(_escape(witness.edit), given, _escape(witness.rule), *_cells(witness))]


def _cells(move: Move | Witness) -> list[str]:
    rows = share_rows(move, _SHARES)
    causes = (cause if len(rows) == 1 else f"{amount} {cause}" for amount, cause in rows)
    return [*map(_escape, (shown(move.before), shown(move.after), whole_move(move))), "<br>".join(map(_escape, causes))]


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def _escape(text: str) -> str:
    plain = _SIGNS.sub(r"\\\g<0>", shorten(" ".join(text.split()), _WIDEST))
    return plain.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
