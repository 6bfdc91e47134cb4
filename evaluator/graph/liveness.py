"""Reads a finished analysis node by node: whether each can run, in the situation or in any context, and what it gives.

Every claim that something cannot happen starts here: a proof of no effect, a dead branch, a point out of reach.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache, cached_property

from rulestore.importer.nodes import OVERLAY_OPS, Node, Op

from .analysis import Analysis, Cell, Part
from .case_splitting import cases_of
from .value_sets import Possible, union


class Liveness:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.runs_of = cache(self._runs_of)
        self._of_cells = cache(lambda cells: Live(self, cells[0].formula, lambda: self._all_runs(cells)))

    def of_rule(self, rule: str, aspect: str) -> Live | None:
        """None if nothing can read it."""
        return self.of_cells(self.analysis.of_rule(rule, aspect, is_inside=each) for each in (False, True))

    def of_answer(self, rule: str) -> Live | None:
        return self.of_cells(self.analysis.of_answer(rule, is_inside=each) for each in (False, True))

    def of_cells(self, cells: Iterable[Cell | None]) -> Live | None:
        """They all have one formula."""
        known = tuple(sorted(set(filter(None, cells)), key=lambda cell: cell.number))
        return self._of_cells(known) if known else None

    def _all_runs(self, cells: Iterable[Cell]) -> list[Part]:
        return [part for cell in cells for part in self.runs_of(cell)]

    def _runs_of(self, cell: Cell) -> list[Part]:
        whole = self.analysis.parts_of(cell)
        return [self.analysis.parts_of(cell, case) for case in cases_of(whole)] or [whole]


class Live:
    """A node that can run, with all the ways in which it does."""

    def __init__(self, liveness: Liveness, node: Node, runs: Callable[[], list[Part]]) -> None:
        self._liveness, self.node, self._runs = liveness, node, runs

    @cached_property
    def _parts(self) -> list[Part]:
        return self._runs()

    @cached_property
    def possible(self) -> Possible:
        return union(part.possible for part in self._parts)

    @property
    def is_taken(self) -> bool:
        """False for a branch that runs only to tell what is missing."""
        return any(part.is_taken for part in self._parts)

    @property
    def needs_a_context(self) -> bool:
        """Whether it runs only inside contexts and solvers."""
        return all(part.is_inside for part in self._parts)

    @property
    def cells_read(self) -> set[Cell]:
        """By the node itself."""
        return {read.cell for part in self._parts for read in part.reads}

    @cached_property
    def args(self) -> list[Live | None]:
        """None for one that never runs. The goal of an inversion runs when it is solved for."""
        node = self.node
        if node.op is Op.SHARED:
            return [self._liveness.of_cells(self.cells_read)]
        runs = self._runs_of_overlay_args() if node.op in OVERLAY_OPS else _by_argument(self._parts)
        return [
            Live(self._liveness, arg, parts.copy) if parts else None for arg, parts in zip(node.args, runs, strict=True)
        ]

    def _runs_of_overlay_args(self) -> list[list[Part]]:
        """An overlay is a cell of its own, and so is its body."""
        node, runs_of = self.node, self._liveness.runs_of
        is_reader = [bool(part.reads) and part.reads[0].cell.formula == node for part in self._parts]
        own = {part.reads[0].cell: None for part, reads in zip(self._parts, is_reader, strict=True) if reads}
        parts = [part for part, reads in zip(self._parts, is_reader, strict=True) if not reads]
        parts += [part for cell in own for part in runs_of(cell)]
        if node.op is Op.INVERSION:
            return [
                [goal for part in parts for goal in part.children if goal.node.rule == key.name] for key in node.args
            ]
        body, *others = _by_argument(parts)
        return [
            [*body, *(run for cell in {part.reads[-1].cell: None for part in parts} for run in runs_of(cell))],
            *others,
        ]


def _by_argument(parts: list[Part]) -> list[list[Part]]:
    return [list(filter(None, runs)) for runs in zip(*(part.args for part in parts), strict=True)]
