"""Compiles a formula again with its long sums in short parts, each a cell of its own.

Each term of a sum may or may not apply, so thirty terms have a billion paths. Ten parts of three have a few hundred.
The parts add in the same order as the whole, and so give the same last bit.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from rulestore.evaluator.incremental.cells import Cell, Code, Environment, Log, Run, reading
from rulestore.evaluator.incremental.compiler import Compiler, chain
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.values.operators import total
from rulestore.evaluator.values.payloads import PAYLOAD, Site, Value, as_date
from rulestore.evaluator.values.units import BARE
from rulestore.importer.nodes import Node, Op, walk

from .parents import Checked

_TERMS_IN_A_PART = 3
_HAS_A_DATE = object()  # what a part gives then: a date moves by all the terms in turn, so that sum is made whole


def in_parts(program: Program, cell: Cell, code: Code) -> Code | None:
    """None if it has no long sum."""
    if not code.traced:
        return None
    compiler = _InParts(program, cell)
    again = compiler.code(code.node)
    if not compiler.has_parts:
        return None
    return Checked(cell, code.formula, program.cells, again) if type(code) is Checked else again


class _InParts(Compiler):
    def __init__(self, program: Program, cell: Cell) -> None:
        super().__init__(program.cells, program.today, cell.rule, True, {})
        self._owner, self.has_parts = cell, False

    def _aggregate(self, node: Node) -> Run:
        if node.aggregation != "sum" or not self._is_long(node):
            return super()._aggregate(node)
        terms, so_far = self._all(node.args), None
        for start in reversed(range(0, len(terms), _TERMS_IN_A_PART)):
            so_far = self._as_cell(node, _adding(terms[start : start + _TERMS_IN_A_PART], so_far, self.site))
        assert so_far
        parts, whole = so_far, Compiler._aggregate(self, node)

        def run(world: Environment, log: Log) -> Value:
            found = parts(world, log)
            return whole(world, log) if found[PAYLOAD] is _HAS_A_DATE else found

        return run

    def _operation(self, node: Node) -> Run:
        if not self._is_long(node):
            return super()._operation(node)
        so_far, *others = self._all(node.args)
        for start in range(0, len(others), _TERMS_IN_A_PART):
            some = slice(start, start + _TERMS_IN_A_PART)
            so_far = self._as_cell(node, chain(so_far, node.signs[some], others[some], self.site))
        return so_far

    def _is_long(self, node: Node) -> bool:
        """A rule that reads itself must do so directly, or it would be on a cycle with its part."""
        own = self._owner.aspect, self._owner.rule
        return len(node.args) > _TERMS_IN_A_PART + 1 and not any(
            each.op is Op.READ and (each.aspect, each.rule) == own for each, _ in walk(node)
        )

    def _as_cell(self, node: Node, run: Run) -> Run:
        cell, self.has_parts = Cell(None, ""), True
        cell.code = Code(node, run, traced=False)  # which also keeps it from being taken apart in turn
        return reading(cell)


def _adding(terms: Sequence[Run], later: Run | None, site: Site) -> Callable[[Environment, Log], Value]:
    def run(world: Environment, log: Log) -> Value:
        values = [term(world, log) for term in terms]
        rest = [later(world, log)] if later else []
        if any(payload is _HAS_A_DATE or as_date(payload) for payload, _, _ in (*values, *rest)):
            return _HAS_A_DATE, BARE, 0
        return total(values, site, *rest)

    return run
