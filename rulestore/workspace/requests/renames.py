"""Gives a rename as edits for an editor to make."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator

from rulestore.importer import names
from rulestore.importer.text import SEPARATOR, split_lines, typed_name
from rulestore.locating.file_text import FileText
from rulestore.workspace.files.documents import Document, Position, Span, TextEdit, common_start

_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


def full_new_name(rule: str, written: str, typed: str) -> str:
    """A name with no dot stays in the rule's namespace. One that starts as the written one did is read as that was."""
    new, old = typed_name(typed).removeprefix(names.PRIVATE_PREFIX), typed_name(written)
    if SEPARATOR not in new:
        return names.join(names.parent(rule), new)
    is_alike = (
        SEPARATOR in old and names.without_ups(old).split(SEPARATOR)[0] == names.without_ups(new).split(SEPARATOR)[0]
    )
    return rule.removesuffix(names.without_ups(old)) * is_alike + names.without_ups(new)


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
    parts = split_lines(text)
    return Position(line + len(parts) - 1, len(parts[-1]))
