"""Tells, from the analysis behind `impact`, which expressions of a formula graph can run and what they can give."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from rulestore.evaluator.graph.abstract_operators import apply, operator
from rulestore.evaluator.graph.analysis import Analysis, Cell
from rulestore.evaluator.graph.liveness import Live, Liveness
from rulestore.evaluator.graph.value_sets import ANYTHING, Possible
from rulestore.importer.nodes import Node, Op

from .formula_graph import Expr, Formula, FormulaGraph


class Population:
    """All who give these linked answers, and any answer or none to the `free` rules. It holds on any day."""

    def __init__(self, graph: FormulaGraph, given: Mapping[str, Node], free: Collection[str]) -> None:
        analysis = Analysis(graph.program.linker, given, free)
        cells = analysis.ask(*(each.top.node for each in graph.tops))
        self.graph, self.liveness = graph, Liveness(analysis)
        self.questions = [self.liveness.of_cells([cell]) for cell in cells]


class LiveExprs:
    def __init__(self, population: Population) -> None:
        graph, self._liveness = population.graph, population.liveness
        self._lives: dict[Expr, Live] = {}
        self._shared: dict[Formula, set[Cell]] = {}
        for formula, live in zip(graph.tops, population.questions, strict=True):
            self._pair(formula, live)
        for rule, formula in graph.answers.items():
            live = self._liveness.of_answer(rule)
            self._pair(formula, live if live and live.node == formula.top.node else None)
        for formula in graph.formulas.values():
            if formula.aspect:
                self._pair(formula, self._liveness.of_rule(formula.rule, formula.aspect))

    def get(self, expr: Expr) -> Live | None:
        """None if it never runs."""
        return self._lives.get(expr)

    def __contains__(self, expr: Expr) -> bool:
        return expr in self._lives

    def needs_a_context(self, expr: Expr) -> bool:
        return (live := self._lives.get(expr)) is None or live.needs_a_context

    def possible(self, expr: Expr) -> Possible:
        """Also for an operation that nobody wrote, on expressions that run."""
        if live := self._lives.get(expr):
            return live.possible
        if expr.parent is None and expr.op is Op.OPERATION and len(expr.args) == 2:
            return apply(operator(expr.node.signs[0]), [self.possible(arg) for arg in expr.args])
        return ANYTHING

    def _pair(self, formula: Formula, top: Live | None) -> None:
        pending = [(formula.top, top)]
        while pending:
            expr, live = pending.pop()
            if live is None:
                continue
            self._lives[expr] = live
            if expr.op is not Op.SHARED:
                pending += zip(expr.args, live.args, strict=True) if expr.args else ()
            elif expr.source and not live.cells_read <= (cells := self._shared.setdefault(expr.source, set())):
                cells |= live.cells_read
                self._pair(expr.source, self._liveness.of_cells(cells))
