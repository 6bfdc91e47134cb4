"""The public `draw`: the dependency graph, or part of it, as DOT, Mermaid, GraphML or SVG."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import networkx as nx

from rulestore.evaluator.graph.dependencies import Graph
from rulestore.importer.errors import error
from rulestore.importer.text import SEPARATOR

from .graph_svg import to_svg
from .picture import Arrow, Picture


@dataclass(frozen=True)
class Drawing:
    _picture: Picture

    @property
    def nodes(self) -> list[str]:
        return list(self._picture.nodes)

    @property
    def arrows(self) -> list[Arrow]:
        return list(self._picture.arrows)

    def render(
        self,
        form: str = "svg",
        *,
        link: Callable[[str], str | None] = lambda rule: None,
        say: Callable[[str], str] = str,
    ) -> str:
        """As "dot", "mermaid", "graphml" or "svg". In SVG, `link` gives a rule's address, and `say` translates."""
        if form not in FORMATS:
            raise error(f"there is no format '{form}'", hint=f"Use one of {', '.join(FORMATS)}.")
        return to_svg(self._picture, link, say) if form == "svg" else _WRITERS[form](self._picture)

    def to_json(self) -> dict[str, Any]:
        nodes = [{"name": node, "rules": size} for node, size in self._picture.nodes.items()]
        return {"nodes": nodes, "edges": [arrow._asdict() for arrow in self._picture.arrows]}

    def _repr_svg_(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"<Drawing: {len(self.nodes):,} nodes, {len(self.arrows):,} arrows>"


def draw(
    graph: Graph,
    rule: str | None = None,
    *,
    depth: int = 1,
    fold: int | None = None,
    skip: Collection[str] = (),
    most: int | None = None,
) -> Drawing:
    """A rule's neighbourhood, or the whole graph. With `most`, only that many rules are kept on each side."""
    focus = graph.select([rule]) if rule else []
    distances = dict.fromkeys(focus, 0)
    reached, left_out = [], 0
    for side, search in ((1, graph.deps), (-1, graph.impact)):
        hits = sorted(
            search(*focus, depth=depth, skip=skip), key=lambda hit: (hit.distance, "reference" not in hit.kinds)
        )
        reached += [(hit.distance, hit.rule, side) for hit in hits[:most]]
        left_out += len(hits) - len(hits[:most])
    for distance, name, side in sorted(reached, key=lambda each: (each[0], -each[2])):
        distances.setdefault(name, distance * side)
    rules = list(distances) or graph.select(["*"])

    def node_of(name: str) -> str:
        return name if fold is None or focus == [name] else SEPARATOR.join(name.split(SEPARATOR)[:fold])

    picture = Picture({}, [], set(map(node_of, focus)), left_out=left_out)
    for name in rules:
        picture.nodes[node_of(name)] = picture.nodes.get(node_of(name), 0) + 1
        if focus:
            picture.distances.setdefault(node_of(name), distances[name])
    kinds: dict[tuple[str, str], dict[str, None]] = {}
    for step in graph.between(rules, skip):
        if node_of(step.rule) != node_of(step.on):
            kinds.setdefault((node_of(step.rule), node_of(step.on)), {})[step.kind] = None
    picture.arrows = [Arrow(*ends, tuple(each)) for ends, each in kinds.items()]
    return Drawing(picture)


def _dot(picture: Picture) -> str:
    def quoted(text: str) -> str:
        return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'

    lines = ["digraph rules {", "  rankdir=LR;", "  node [shape=box, style=rounded];"]
    for node in picture.nodes:
        weight = ", penwidth=2.5" if node in picture.focus else ""
        lines.append(f"  {quoted(node)} [label={quoted(picture.label(node))}{weight}];")
    for rule, on, kinds in picture.arrows:
        style = "" if kinds == ("reference",) else f" [label={quoted(', '.join(kinds))}, style=dashed]"
        lines.append(f"  {quoted(rule)} -> {quoted(on)}{style};")
    return "\n".join([*lines, "}"])


def _mermaid(picture: Picture) -> str:
    ids = {node: f"n{position}" for position, node in enumerate(picture.nodes)}
    lines = ["flowchart LR"]
    for node, key in ids.items():
        label = re.sub(r"""["#&<>`\\%;{}|\[\]]""", lambda sign: f"#{ord(sign[0])};", picture.label(node))
        lines.append(f'  {key}["{label}"]')
    for rule, on, kinds in picture.arrows:
        arrow = "-->" if kinds == ("reference",) else f"-. {', '.join(kinds)} .->"
        lines.append(f"  {ids[rule]} {arrow} {ids[on]}")
    return "\n".join([*lines, *(f"  style {ids[node]} stroke-width:3px" for node in sorted(picture.focus))])


def _graphml(picture: Picture) -> str:
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from((node, {"label": picture.label(node), "rules": size}) for node, size in picture.nodes.items())
    graph.add_edges_from((rule, on, {"kinds": ", ".join(kinds)}) for rule, on, kinds in picture.arrows)
    return "\n".join(nx.generate_graphml(graph))


_WRITERS = {"dot": _dot, "mermaid": _mermaid, "graphml": _graphml}
FORMATS = (*_WRITERS, "svg")
