"""Moves a definition out of an `avec`, to stand after the rule that held it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from rulestore.importer.errors import RulestoreError
from rulestore.locating.file_text import Edit, FileText
from rulestore.locating.located_data import Place

_AVEC = re.compile(r"\s*(avec\s*:\s*)(#.*)?")
_DOCUMENT_MARK = re.compile(r"%|---|\.\.\.")


def lifted(file: FileText, keys: Sequence[Place], edits: Sequence[Edit]) -> list[Edit]:
    """The file's edits, once the definitions at these keys are moved too."""
    lines, kept = _Lines(file), list(edits)
    gone: dict[int, set[int]] = {}  # the line of each `avec` -> those that leave it
    arrivals: dict[int, str] = {}
    for key in sorted(keys, key=lambda each: each.start):
        row = file.line_at(key.start) - 1
        holders = lines.holders(row)
        if lines.offset(row) + lines.indent(row) != key.start or not holders or not _AVEC.fullmatch(lines[holders[0]]):
            message = f"'{key.value}' can only be moved out of an 'avec' that is written as an indented block"
            raise RulestoreError(key.problem(message, hint="Give it a definition of its own first.", code="layout"))
        rows = range(lines.first_comment(row), lines.block_end(row))
        start, end = lines.offset(rows.start), lines.offset(rows.stop)
        shift = lines.indent(row) - lines.indent(holders[-1])
        inner = [each for each in kept if start <= each.start < end]
        margins = [Edit(lines.offset(at), lines.offset(at) + min(shift, lines.indent(at)), "") for at in rows]
        # A line that a replaced name ran over is no longer there to be shifted.
        margins = [each for each in margins if not any(edit.start < each.start < edit.end for edit in inner)]
        block = file.excerpt(start, end, [*margins, *inner])
        at = lines.offset(lines.block_end(holders[-1]))
        arrivals[at] = arrivals.get(at, "") + file.line_end + block + ("" if block[-1] in "\r\n" else file.line_end)
        kept = [each for each in kept if each not in inner]
        gone.setdefault(holders[0], set()).update(rows)
    removed = {row for avec, rows in gone.items() for row in _removed(lines, avec, rows)}
    kept += [Edit(lines.offset(row), lines.offset(row + 1), "") for row in removed]
    for avec in gone.keys() - removed:
        if _is_emptied(lines, avec, gone[avec]) and (found := _AVEC.fullmatch(lines[avec])):
            kept.append(Edit(lines.offset(avec) + found.start(1), lines.offset(avec) + found.end(1), ""))
    last_is_open = lines[-1] != "" and len(lines) - 1 not in removed
    for at, text in arrivals.items():
        kept.append(Edit(at, at, (file.line_end if at == len(file.text) and last_is_open else "") + text))
    return kept


def _is_emptied(lines: _Lines, avec: int, leaving: set[int]) -> bool:
    return all(row in leaving or not lines.has_content(row) for row in range(avec + 1, lines.block_end(avec)))


def _removed(lines: _Lines, avec: int, leaving: set[int]) -> set[int]:
    """With the blank lines that set them apart, and an `avec` that is left empty, unless it has a comment."""
    removed = set(leaving)
    for row in sorted(leaving):
        while not lines[row := row - 1].strip():
            removed.add(row)
    return removed | {avec} if _is_emptied(lines, avec, leaving) and "#" not in lines[avec] else removed


class _Lines(list[str]):
    def __init__(self, file: FileText) -> None:
        super().__init__(file.text.split("\n"))
        self._starts = [*file.line_starts, len(file.text)]

    def offset(self, row: int) -> int:
        return self._starts[row]

    def indent(self, row: int) -> int:
        return len(self[row]) - len(self[row].lstrip(" \xa0\u202f"))

    def has_content(self, row: int) -> bool:
        return self[row].strip()[:1] not in ("", "#")

    def holders(self, row: int) -> list[int]:
        """The lines that it is indented under, nearest first."""
        found = [row]
        for above in filter(self.has_content, reversed(range(row))):
            if self.indent(above) < self.indent(found[-1]) and not _DOCUMENT_MARK.match(self[above]):
                found.append(above)
        return found[1:]

    def first_comment(self, row: int) -> int:
        """The comments just above a key, and in line with it, are about it."""
        first = row
        while self[first - 1].lstrip().startswith("#") and self.indent(first - 1) == self.indent(row):
            first -= 1
        return first

    def block_end(self, row: int) -> int:
        end = row + 1
        for below in range(row + 1, len(self)):
            if self[below].strip() and self.indent(below) > self.indent(row):
                end = below + 1
            elif self.has_content(below):
                break
        return end
