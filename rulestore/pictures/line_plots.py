"""Curves over one axis, as SVG or as text."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from html import escape
from itertools import groupby, pairwise
from typing import NamedTuple

from .bar_charts import HIGHER, LOWER

_LEFT, _RIGHT, _HEAD, _FOOT, _LINE = 62, 26, 40, 26, 16
_CHARACTER = 8  # the width of a letter, in bold, and of a digit
_HEIGHTS = {False: 230, True: 100}
_MOST_POINTS_DRAWN, _MOST_JUMPS_LABELLED = 800, 8
_TEXT_ROWS = 12
_BRAILLE = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80))
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


class Line(NamedTuple):
    label: str
    xs: Sequence[float]
    ys: Sequence[float | None]
    jumps: Sequence[tuple[float, float, float, str]] = ()  # where, from what, to what, and why


class Panel(NamedTuple):
    title: str
    lines: Sequence[Line]  # the last one stands out
    is_minor: bool = False


class _Axis:
    def __init__(self, values: Sequence[float], count: int, *, is_padded: bool) -> None:
        low, high = min(values, default=0.0), max(values, default=1.0)
        if high - low <= 1e-9 * abs(high):
            low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
        size = 10.0 ** math.floor(math.log10((high - low) / count))
        step = next(size * each for each in (1, 2, 5, 10) if (high - low) / (size * each) <= count)
        self.low = math.floor(low / step + 1e-9) * step if is_padded else low
        self.high = math.ceil(high / step - 1e-9) * step if is_padded else high
        marks = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        self.marks = [round(at * step, 12) for at in marks]

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


def plain_number(number: float) -> str:
    return f"{number:,.10g}"


def svg_plot(panels: Sequence[Panel], x_title: str, number: Callable[[float], str], width: int) -> str:
    parts, top = list[str](), 0
    marks = (mark for panel in panels for mark in _axes(panel, 1)[1].marks)
    left = min(max(_LEFT, *(_CHARACTER * len(number(mark)) + 8 for mark in marks)), width // 2)
    for panel in panels:
        lines = _title(panel.title, width, top + 20, f'x="8" font-weight="{400 if panel.is_minor else 600}"')
        top += _HEAD + _LINE * (len(lines) - 1)
        parts += [*lines, *_panel(panel, top, left, number, width)]
        top += _HEIGHTS[panel.is_minor] + _FOOT
    parts += (lines := _title(x_title, width, top + 14, f'x="{width - 8}" text-anchor="end"'))
    top += _LINE * (len(lines) - 1)
    title = _escaped(f"{', '.join(each.title for each in panels if not each.is_minor)} / {x_title}")
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {top + 22}" role="img" aria-label="{title}" '
        'font-family="system-ui,sans-serif" font-size="13" fill="#0f172a">'
        '<rect width="100%" height="100%" fill="#fff"/>'
        f"{''.join(parts)}</svg>"
    )


def text_plot(panel: Panel, x_title: str, width: int) -> str:
    """In braille dots, with a mark under each jump. An earlier version is dotted."""
    across, up = _axes(panel, 1)
    labels = {round((1 - up.share(mark)) * (_TEXT_ROWS * 4 - 1)) // 4: plain_number(mark) for mark in up.marks}
    margin = max(map(len, labels.values()))
    columns = max(width - margin - 3, 20)
    cells = [[0] * columns for _ in range(_TEXT_ROWS)]
    for line in panel.lines:
        for x, y in zip(line.xs, line.ys, strict=True):
            column = round(across.share(x) * (columns * 2 - 1))
            if y is not None and (line is panel.lines[-1] or column % 4 == 0):
                row = round((1 - up.share(y)) * (_TEXT_ROWS * 4 - 1))
                cells[row // 4][column // 2] |= _BRAILLE[row % 4][column % 2]
    jumps = {round(across.share(jump[0]) * (columns * 2 - 1)) // 2 for line in panel.lines for jump in line.jumps}
    dots = ["".join(chr(0x2800 + cell) if cell else " " for cell in row) for row in cells]
    rows = [f"{labels.get(at, ''):>{margin}} {'┤' if at in labels else '│'}{row}" for at, row in enumerate(dots)]
    axis = "".join("▲" if at in jumps else "─" for at in range(columns))
    first, last = plain_number(across.low), plain_number(across.high)
    legend = f"  (dotted: {panel.lines[0].label})" if len(panel.lines) > 1 else ""
    foot = f"{'':{margin + 2}}{first}{f' {x_title} ':^{max(columns - len(first) - len(last), 0)}}{last}"
    return "\n".join([panel.title + legend, *map(str.rstrip, rows), f"{'':{margin}} └{axis}", foot])


def _axes(panel: Panel, marks: int) -> tuple[_Axis, _Axis]:
    ys = [
        y
        for line in panel.lines
        for y in (*line.ys, *(end for each in line.jumps for end in each[1:3]))
        if y is not None
    ]
    xs = panel.lines[0].xs
    return _Axis([xs[0], xs[-1]], marks, is_padded=False), _Axis(ys, 3 if panel.is_minor else 6, is_padded=True)


def _panel(panel: Panel, top: int, left: int, number: Callable[[float], str], width: int) -> Iterator[str]:
    room = max(75, *(_CHARACTER * len(number(mark)) + 12 for mark in _axes(panel, 9)[0].marks))  # for each label
    (across, up), height = _axes(panel, max(width // room, 2)), _HEIGHTS[panel.is_minor]

    def place(x: float, y: float) -> tuple[float, float]:
        return round(left + across.share(x) * (width - left - _RIGHT), 1), round(top + (1 - up.share(y)) * height, 1)

    for mark in up.marks:
        y = place(across.low, mark)[1]
        yield f'<path d="M{left} {y}H{width - _RIGHT}" stroke="#e2e8f0"/>'
        yield f'<text x="{left - 6}" y="{y + 4}" text-anchor="end" fill="#475569">{_escaped(number(mark))}</text>'
    for mark in across.marks:
        x, y = place(mark, up.low)
        x = min(x, width - _CHARACTER * len(number(mark)) / 2)
        yield f'<text x="{x}" y="{y + 17}" text-anchor="middle" fill="#475569">{_escaped(number(mark))}</text>'
    for at, line in enumerate(panel.lines):
        is_last = line is panel.lines[-1]
        style = f'stroke="{HIGHER}"' if is_last else 'stroke="#64748b" stroke-dasharray="5 3"'
        path = "".join("M" + " ".join("{} {}".format(*place(*each)) for each in piece) for piece in _pieces(line))
        yield f'<path d="{path}" fill="none" stroke-width="2" stroke-linejoin="round" {style}/>'
        if line.label and not panel.is_minor:
            yield f'<path d="M{left + 10} {top + 14 + 17 * at}h22" stroke-width="2" {style}/>'
            yield f'<text x="{left + 38}" y="{top + 18 + 17 * at}">{_escaped(line.label)}</text>'
        yield from _marks(line, place, number, is_last)


def _marks(
    line: Line, place: Callable[[float, float], tuple[float, float]], number: Callable[[float], str], is_last: bool
) -> Iterator[str]:
    labelled: list[float] = []
    for at, before, after, why in sorted(line.jumps, key=lambda each: -abs(each[2] - each[1])):
        (x, start), (_, end) = place(at, before), place(at, after)
        size = ("+" if after > before else "−") + number(float(f"{abs(after - before):.3g}"))
        colour, tip = LOWER if is_last else "#64748b", _escaped(f"{number(at)}: {size} ({why})")
        yield f'<path d="M{x} {start}V{end}" stroke="{colour}" stroke-width="2"/>'
        yield f'<circle cx="{x}" cy="{end}" r="3.5" fill="{colour}"><title>{tip}</title></circle>'
        if is_last and len(labelled) < _MOST_JUMPS_LABELLED and all(abs(x - other) > 44 for other in labelled):
            labelled.append(x)
            yield f'<text x="{x}" y="{min(start, end) - 8}" text-anchor="middle" fill="#9a4a06">{_escaped(size)}</text>'


def _pieces(line: Line) -> Iterator[list[tuple[float, float]]]:
    """Broken where there is no value, and at each jump."""
    stride = max(len(line.xs) // _MOST_POINTS_DRAWN, 1)
    points = list(zip(line.xs, line.ys, strict=True))
    points = [*points[:-1:stride], points[-1]]
    edges = [(-math.inf, None, None), *sorted(jump[:3] for jump in line.jumps), (math.inf, None, None)]
    for (low, _, first), (high, last, _) in pairwise(edges):
        inside = [(low, first), *(each for each in points if low <= each[0] < high), (high, last)]
        for _, run in groupby(inside, key=lambda each: each[1] is None):
            yield from filter(None, [[(x, y) for x, y in run if y is not None]])


def _title(text: str, width: int, y: int, attributes: str) -> list[str]:
    lines = textwrap.wrap(text, max((width - 16) // _CHARACTER, 1), break_on_hyphens=False)
    return [f'<text {attributes} y="{y + _LINE * at}">{_escaped(line)}</text>' for at, line in enumerate(lines)]


def _escaped(text: str) -> str:
    return escape(_NOT_IN_XML.sub(" ", text))
