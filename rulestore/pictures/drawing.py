"""The graph, or part of it, in the formats that other tools read."""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import NamedTuple

import networkx as nx

from rulestore.evaluator.graph.dependencies import Graph
from rulestore.importer.text import SEPARATOR

_EXTENSIONS = {".svg": "svg", ".graphml": "graphml", ".mmd": "mermaid", ".mermaid": "mermaid"}


class Arrow(NamedTuple):
    """`rule` depends on `on`."""

    rule: str
    on: str
    kinds: tuple[str, ...]


@dataclass
class Picture:
    nodes: dict[str, int]  # each with the number of rules that it stands for
    arrows: list[Arrow]
    focus: set[str] = field(default_factory=set)
    distances: dict[str, int] = field(default_factory=dict)  # from the focus; negative for those that use it
    left_out: int = 0

    def label(self, node: str) -> str:
        return f"{node} ({self.nodes[node]} rules)" if self.nodes[node] > 1 else node


def picture_of(
    graph: Graph,
    rule: str | None,
    *,
    depth: int = 1,
    fold: int | None = None,
    skip: Collection[str] = (),
    most: int | None = None,
) -> Picture:
    """With `most`, only that many rules are kept on each side."""
    focus = graph._select([rule]) if rule else []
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
    rules = list(distances) or graph._select(["*"])

    def node_of(name: str) -> str:
        return name if fold is None or focus == [name] else SEPARATOR.join(name.split(SEPARATOR)[:fold])

    picture = Picture({}, [], set(map(node_of, focus)), left_out=left_out)
    for name in rules:
        picture.nodes[node_of(name)] = picture.nodes.get(node_of(name), 0) + 1
        if focus:
            picture.distances.setdefault(node_of(name), distances[name])
    kinds: dict[tuple[str, str], dict[str, None]] = {}
    for step in graph._between(rules, skip):
        if node_of(step.rule) != node_of(step.on):
            kinds.setdefault((node_of(step.rule), node_of(step.on)), {})[step.kind] = None
    picture.arrows = [Arrow(*ends, tuple(each)) for ends, each in kinds.items()]
    return picture


def format_of(file: str | None) -> str:
    return _EXTENSIONS.get(PurePath(file or "").suffix.lower(), "dot")


def render(picture: Picture, form: str) -> str:
    from .svg import to_svg

    return {"dot": _dot, "mermaid": _mermaid, "graphml": _graphml, "json": _json}.get(form, to_svg)(picture)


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


def _json(picture: Picture) -> str:
    nodes = [{"name": node, "rules": size} for node, size in picture.nodes.items()]
    return json.dumps(
        {"nodes": nodes, "edges": [arrow._asdict() for arrow in picture.arrows]}, ensure_ascii=False, indent=2
    )
