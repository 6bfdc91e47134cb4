"""Looks through a sheet's XML for a limit that it passes, twenty times faster than parsing. It may miss one."""

from __future__ import annotations

import html
import re
from itertools import pairwise
from typing import IO

from rulestore.importer import limits

from .libraries import unescape

Limit = tuple[str, int, str]  # what has it, how much it is, and of what

ROWS: Limit = ("the sheet", limits.SHEET_ROWS, "rows")
COLUMNS: Limit = ("the sheet", limits.SHEET_COLUMNS, "columns")
CELL: Limit = ("a cell", limits.CELL_CHARACTERS, "characters")

_BLOCK, _OVERLAP = 1 << 23, 1 << 20
_WINDOW = limits.CELL_CHARACTERS // 2  # a text that is too long covers one wholly
# Each starts with fixed bytes, which keeps it quick.
_ROW = re.compile(rb"""row(?<=[<:]row)(?:[ /]|>(?=<(?:\w+:)?c))(?:r=["'](\d{7,}))?""")
_CELL = re.compile(rb"<(?:\w+:)?c[ />]")
_RUN = re.compile(rb"t(?<=[<:]t)(?: [^>]*)?>([^<]+)")
_FAR_COLUMN = re.compile(rb'c r="(?:[A-Z]{4}|[YZ][A-Z]{2}|X[G-Z][A-Z]|XF[E-Z])')


def limit_passed(stream: IO[bytes]) -> Limit | None:
    rows, tail = 0, b""
    while fresh := stream.read(_BLOCK):
        block, starts = tail + fresh, [0]
        for found in _ROW.finditer(block):
            starts.append(found.start())
            rows += found.start() >= len(tail)
            if rows > limits.SHEET_ROWS or (found[1] and int(found[1][:20]) > limits.SHEET_ROWS):
                return ROWS
        long_rows = (ends for ends in pairwise([*starts, len(block)]) if ends[1] - ends[0] > limits.SHEET_COLUMNS)
        if _FAR_COLUMN.search(block) or any(_has_too_many_cells(block[start:end]) for start, end in long_rows):
            return COLUMNS
        if _has_too_long_a_text(block) or _has_too_many_runs(block):
            return CELL
        tail = block[-_OVERLAP:]
    return None


def _has_too_many_cells(xml: bytes) -> bool:
    rows = xml.split(b"row>")  # the start of one may have been missed
    return any(len(_CELL.findall(each)) > limits.SHEET_COLUMNS for each in rows)


def _has_too_long_a_text(block: bytes) -> bool:
    end = 0
    for at in range(0, len(block), _WINDOW):
        if at >= end and block.find(b"<", at, at + _WINDOW) < 0:
            start, end = block.rfind(b">", 0, at) + 1, block.find(b"<", at) % (len(block) + 1)
            if _length(block[start:end]) > limits.CELL_CHARACTERS:
                return True
    return False


def _has_too_many_runs(block: bytes) -> bool:
    """A text in several styles is cut into runs, each of which may be short."""
    ends = (tag for tag in (b"si>", b"is>") if tag in block)  # in the table of texts, and in a sheet
    long = (each for tag in ends for each in block.split(tag) if len(each) > limits.CELL_CHARACTERS)
    return any(sum(map(_length, _RUN.findall(each))) > limits.CELL_CHARACTERS for each in long)


def _length(xml: bytes) -> int:
    return len(unescape(html.unescape(xml.decode(errors="ignore").replace("\0", "").strip())))
