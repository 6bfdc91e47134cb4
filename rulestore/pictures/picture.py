"""The nodes and arrows of a drawing of the graph, before any format is chosen."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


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
