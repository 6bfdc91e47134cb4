"""Gives a rename as edits for an editor to make."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator

from rulestore.importer import names
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.text import SEPARATOR, typed_name
from rulestore.renaming.file_text import FileText

from .documents import LINE_END, Document, Position, Span, TextEdit, common_start

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


def full_new_name(base: RuleBase, rule: str, written: str, typed: str) -> str:
    """One word or several stay in the rule's namespace. With dots, it is read as the old name was, or else in full."""
    new = typed_name(typed).removeprefix(names.PRIVATE_PREFIX)
    if SEPARATOR not in new:
        return names.join(names.parent(rule), new)
    short = names.without_ups(new)
    relative = rule.removesuffix(names.without_ups(typed_name(written))) + short
    return relative if base.children(names.parent(relative)) or names.parent(relative) in base.rules else short


def edits_between(document: Document, after: FileText) -> Iterator[TextEdit]:
    old, new = (
        _LINE.findall(text if document.is_held else text.removeprefix("\ufeff"))
        for text in (document.file.saved, after.saved)
    )
    if len(old) == len(new):
        blocks = [(at, at + 1, at, at + 1) for at in range(len(old)) if old[at] != new[at]]
    else:
        blocks = [each[1:] for each in difflib.SequenceMatcher(None, old, new).get_opcodes() if each[0] != "equal"]
    for start, end, new_start, new_end in blocks:
        was, now = "".join(old[start:end]), "".join(new[new_start:new_end])
        head = common_start(was, now) if end - start == 1 == new_end - new_start else 0
        tail = common_start(was[head:][::-1], now[head:][::-1]) if end - start == 1 == new_end - new_start else 0
        first = _after(start, was[:head]) if start < len(document.lines) else _after(start - 1, document.lines[-1])
        span = Span(document.path, first, max(first, _after(start, was[: len(was) - tail])) if was else first)
        yield TextEdit(span, now[head : len(now) - tail])


def _after(line: int, text: str) -> Position:
    """Where a text ends that starts on that line."""
    parts = LINE_END.split(text)
    return Position(line + len(parts) - 1, len(parts[-1]))
