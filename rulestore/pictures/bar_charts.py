"""Charts as SVG."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

# Neither colour is good or bad, and colour-blind readers can tell them apart.
HIGHER, LOWER = "#2563eb", "#c2650c"

_WIDTH, _ROW, _CHARACTER = 560, 24, 7


class Bar(NamedTuple):
    label: str
    size: float
    text: str  # the size, as it is to be shown
    is_lower: bool


def bar_chart(title: str, bars: Sequence[Bar]) -> str:
    """Horizontal bars from a common zero, each with its figure at its end."""
    low, high = min([0.0, *(bar.size for bar in bars)]), max([0.0, *(bar.size for bar in bars)])
    labels = 12 + _CHARACTER * max((len(bar.label) for bar in bars), default=0)
    figures = 8 + _CHARACTER * max((len(bar.text) for bar in bars), default=0)
    left = labels + (figures if low else 0)
    scale = (_WIDTH - left - figures) / (high - low or 1)
    zero, height = left - low * scale, _ROW * len(bars) + 4
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}" role="img" '
        f'aria-label="{escape(title)}" font-size="12" fill="#0f172a">'
    ]
    for row, bar in enumerate(bars):
        top, end = row * _ROW + 4, zero + bar.size * scale
        anchor, shift = ("end", -4) if bar.size < 0 else ("start", 4)
        parts += [
            f'<text x="{labels - 8}" y="{top + 13}" text-anchor="end">{escape(bar.label)}</text>',
            f'<rect x="{min(zero, end):.1f}" y="{top}" width="{abs(end - zero):.1f}" height="{_ROW - 6}" '
            f'fill="{LOWER if bar.is_lower else HIGHER}"/>',
            f'<text x="{end + shift:.1f}" y="{top + 13}" text-anchor="{anchor}">{escape(bar.text)}</text>',
        ]
    return "".join([*parts, f'<path d="M{zero:.1f} 0v{height}" stroke="#475569"/></svg>'])
