"""The lines that differ between two definitions of a rule, written as YAML."""

from __future__ import annotations

import difflib
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Mapping
from itertools import pairwise
from operator import itemgetter
from typing import Any

from rulestore.yaml_output import as_yaml

Style = Callable[..., str]


_LONG = 100_000  # characters
_MOST_PAIRS = 250_000  # of lines, for difflib, whose time can grow with the square of a stretch


def text_diff(before: Mapping[str, Any] | None, after: Mapping[str, Any] | None) -> list[str]:
    """Lines that start with '-', '+' or ' ', and '…' for those left out."""
    is_long = len(repr((before, after))) > _LONG
    old, new = (as_yaml(side, quickly=is_long).split("\n") if side else [] for side in (before, after))
    lines: list[str] = []
    for group in _Matcher(old, new).get_grouped_opcodes(2):
        lines += ["…"] * bool(lines)
        for tag, start, end, first, last in group:
            lines += [f"{' ' if tag == 'equal' else '-'} {line}" for line in old[start:end]]
            lines += [f"+ {line}" for line in new[first:last] if tag != "equal"]
    return lines


class _Matcher(difflib.SequenceMatcher[str]):
    """A long stretch is first cut at the lines that each side has once, as in a patience diff."""

    def __init__(self, old: list[str], new: list[str]) -> None:
        super().__init__()
        self._old, self._new = old, new

    def get_matching_blocks(self) -> list[difflib.Match]:
        old, new, blocks = self._old, self._new, list[difflib.Match]()
        anchors = _anchors(old, new) if len(old) * len(new) > _MOST_PAIRS else []
        in_place = _in_place(old, new) if anchors and len(old) == len(new) else []
        if len(in_place) > 0.9 * len(anchors):  # a table that is revalued: an amount may recur in another row
            anchors = [(at, at) for at in in_place]
        for (a, b), (end, last) in pairwise([(-1, -1), *anchors, (len(old), len(new))]):
            found = [(a + 1 + i, b + 1 + j, size) for i, j, size in _matches(old[a + 1 : end], new[b + 1 : last])]
            for i, j, size in [*found, *[(end, last, 1)] * (end < len(old))]:
                if blocks and (blocks[-1].a + blocks[-1].size, blocks[-1].b + blocks[-1].size) == (i, j):
                    blocks[-1] = blocks[-1]._replace(size=blocks[-1].size + size)
                else:
                    blocks.append(difflib.Match(i, j, size))
        return [*blocks, difflib.Match(len(old), len(new), 0)]


def _anchors(old: list[str], new: list[str]) -> list[tuple[int, int]]:
    """The longest run of such lines that is in the same order on both sides."""
    counts = Counter(old), Counter(new)
    places = {line: at for at, line in enumerate(new) if counts[0][line] == counts[1][line] == 1}
    ends: list[tuple[int, int]] = []  # of the best run of each length
    previous: dict[tuple[int, int], tuple[int, int] | None] = {}
    for pair in ((at, places[line]) for at, line in enumerate(old) if line in places):
        length = bisect_left(ends, pair[1], key=itemgetter(1))
        previous[pair] = ends[length - 1] if length else None
        ends[length : length + 1] = [pair]
    run = ends[-1:]
    while run and (earlier := previous[run[-1]]):
        run.append(earlier)
    return run[::-1]


def _matches(old: list[str], new: list[str]) -> list[tuple[int, int, int]]:
    if len(old) * len(new) > _MOST_PAIRS:
        return [(at, at, 1) for at in _in_place(old, new)]
    return [*difflib.SequenceMatcher(None, old, new).get_matching_blocks()[:-1]]


def _in_place(old: list[str], new: list[str]) -> list[int]:
    return [at for at, (first, second) in enumerate(zip(old, new, strict=False)) if first == second]


def coloured(line: str, style: Style) -> str:
    return style(line, fg="red") if line[0] == "-" else style(line, fg="green") if line[0] == "+" else line
