"""A picture of the graph as SVG, laid out here: users on the left, what they use on the right."""

from __future__ import annotations

from collections.abc import Callable
from html import escape
from statistics import mean

import networkx as nx

from rulestore.importer import names
from rulestore.importer.errors import Phrase

from .picture import Arrow, Picture

_WIDTH, _HEIGHT, _GAP_X, _GAP_Y, _MARGIN, _LEGEND = 250, 40, 80, 8, 12, 30
_NAME_LENGTH, _NAMESPACE_LENGTH = 34, 46
_SWEEPS = 4
_TITLE = Phrase("Each arrow goes from a rule to one that it depends on")
_COLOURS = {
    "reference": "#64748b",
    "parent": "#0d9488",
    "replacement": "#c2410c",
    "disable": "#be123c",
    "context": "#7c3aed",
    "inversion": "#2563eb",
    "question": "#a16207",
    "suggestion": "#4d7c0f",
}


def to_svg(picture: Picture, link: Callable[[str], str | None], say: Callable[[str], str]) -> str:
    column_of = picture.distances or _depths(picture)
    # Around a focus, the arrows within a column would only hide those that lead to it.
    arrows = [each for each in picture.arrows if not picture.distances or _leads_along(each, picture)]
    columns = _ordered(column_of, arrows)
    tallest = max(map(len, columns), default=1)
    at = {
        node: (_MARGIN + x * (_WIDTH + _GAP_X), _MARGIN + (y + (tallest - len(column)) / 2) * (_HEIGHT + _GAP_Y))
        for x, column in enumerate(columns)
        for y, node in enumerate(column)
    }
    kinds = [kind for kind in _COLOURS if any(arrow.kinds[0] == kind for arrow in arrows)]
    width = max(2 * _MARGIN + len(columns) * (_WIDTH + _GAP_X) - _GAP_X, _MARGIN + 120 * (len(kinds) + 1))
    height = 2 * _MARGIN + tallest * (_HEIGHT + _GAP_Y) + _LEGEND
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        'font-family="system-ui, sans-serif">',
        f"<title>{escape(say(_TITLE))}</title>",
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
    ]
    for position, kind in enumerate(kinds):
        x, y, colour = _MARGIN + 120 * position, height - _MARGIN - 4, _COLOURS[kind]
        lines += [
            f'<marker id="{kind}" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto">'
            f'<path d="M0 0L8 4L0 8z" fill="{colour}"/></marker>',
            f'<path d="M{x} {y - 4}h24" {_stroke(kind)}/>',
            f'<text x="{x + 30}" y="{y}" font-size="12" fill="#334155">{escape(say(kind))}</text>',
        ]
    if picture.left_out:
        corner = f'x="{width - _MARGIN}" y="{height - _MARGIN - 4}"'
        more = escape(say(Phrase("and {count} more", count=picture.left_out)))
        lines.append(f'<text {corner} text-anchor="end" font-size="12">{more}</text>')
    lines += [_arrow(arrow, at) for arrow in arrows]
    lines += [_box(picture, node, *place, link(node)) for node, place in at.items()]
    return "\n".join([*lines, "</svg>"])


def _leads_along(arrow: Arrow, picture: Picture) -> bool:
    step = picture.distances[arrow.on] - picture.distances[arrow.rule]
    return step == 1 or arrow.rule in picture.focus or arrow.on in picture.focus


def _depths(picture: Picture) -> dict[str, int]:
    graph: nx.DiGraph[str] = nx.DiGraph([arrow[:2] for arrow in picture.arrows])
    graph.add_nodes_from(picture.nodes)
    knots, depths = nx.condensation(graph), dict[str, int]()
    start = 0
    for generation in nx.topological_generations(knots):
        for knot in generation:  # a cycle is spread out from one of its rules
            members = knots.nodes[knot]["members"]
            layers = nx.bfs_layers(graph.subgraph(members), min(members)) if len(members) > 1 else [members]
            depths |= {node: start + offset for offset, layer in enumerate(layers) for node in layer}
        start = max(depths.values()) + 1
    return depths


def _ordered(column_of: dict[str, int], arrows: list[Arrow]) -> list[list[str]]:
    """Each node moves towards its neighbours, a few times over, to undo crossings."""
    by_column: dict[int, list[str]] = {}
    for node in sorted(column_of):
        by_column.setdefault(column_of[node], []).append(node)
    columns = [by_column[column] for column in sorted(by_column)]
    neighbours: dict[str, list[str]] = {node: [] for node in column_of}
    for rule, on, _ in arrows:
        neighbours[rule].append(on)
        neighbours[on].append(rule)
    rank = {node: (y + 0.5) / len(column) for column in columns for y, node in enumerate(column)}
    for sweep in range(_SWEEPS):
        for column in columns[:: -1 if sweep % 2 else 1]:
            column.sort(key=lambda node: mean(rank[other] for other in neighbours[node] or [node]))
            rank |= {node: (y + 0.5) / len(column) for y, node in enumerate(column)}
    return columns


def _stroke(kind: str) -> str:
    dashes = "" if kind == "reference" else ' stroke-dasharray="5 3"'
    return f'fill="none" stroke="{_COLOURS[kind]}" stroke-width="1.2"{dashes}'


def _arrow(arrow: Arrow, at: dict[str, tuple[int, float]]) -> str:
    (x1, y1), (x2, y2) = at[arrow.rule], at[arrow.on]
    start, end, bend = (x1 + _WIDTH, x2, _GAP_X / 2) if x1 <= x2 else (x1, x2 + _WIDTH, -_GAP_X / 2)
    shift = _HEIGHT / 2 + (0 if x1 < x2 else 9)  # so that an arrow back does not lie on the one forth
    end, back = (start, bend) if x1 == x2 else (end, -bend)
    path = f"M{start} {y1 + shift:g}C{start + bend:g} {y1 + shift:g} {end + back:g} {y2 + shift:g} {end} {y2 + shift:g}"
    title = escape(f"{arrow.rule} → {arrow.on}: {', '.join(arrow.kinds)}")
    return (
        f'<path d="{path}" {_stroke(arrow.kinds[0])} marker-end="url(#{arrow.kinds[0]})"><title>{title}</title></path>'
    )


def _box(picture: Picture, node: str, x: int, y: float, href: str | None) -> str:
    name, space = names.leaf(picture.label(node)), names.parent(node)
    name = name if len(name) <= _NAME_LENGTH else f"{name[: _NAME_LENGTH // 2]}…{name[1 - _NAME_LENGTH // 2 :]}"
    space = space if len(space) <= _NAMESPACE_LENGTH else "…" + space[1 - _NAMESPACE_LENGTH :]
    fill, ink, faint = ("#1e3a8a", "#fff", "#c7d2fe") if node in picture.focus else ("#f8fafc", "#0f172a", "#526071")
    box = (
        f"<g><title>{escape(picture.label(node))}</title>"
        f'<rect x="{x}" y="{y:g}" width="{_WIDTH}" height="{_HEIGHT}" rx="6" fill="{fill}" stroke="#cbd5e1"/>'
        f'<text x="{x + 8}" y="{y + 14:g}" font-size="9.5" fill="{faint}">{escape(space)}</text>'
        f'<text x="{x + 8}" y="{y + (31 if space else 25):g}" font-size="12.5" fill="{ink}">{escape(name)}</text></g>'
    )
    return f'<a href="{escape(href)}">{box}</a>' if href else box
