"""Tells which arguments of an expression are taken in the probe's situation.

The account is that of the analysis behind `impact`, run on the one value that each argument has here.
"""

from __future__ import annotations

from functools import cache
from typing import Any

from rulestore.evaluator.graph.abstract_interpreter import AbstractInterpreter
from rulestore.evaluator.graph.abstract_operators import Operation
from rulestore.evaluator.graph.value_sets import NOTHING, Possible, exactly
from rulestore.evaluator.values.payloads import PAYLOAD, UNDEFINED
from rulestore.importer.nodes import Node, Op
from rulestore.search.formula_graph import Expr
from rulestore.search.needs import FAILED
from rulestore.search.probe import Probe, Scope

_CHOOSING_OPS = frozenset({Op.RULE, Op.DEFAULT, Op.OPERATION, Op.AGGREGATE, Op.CASES, Op.IF, Op.GUARD, Op.SCALE})


def taken_arguments(probe: Probe, expr: Expr, scope: Scope) -> list[Expr]:
    """Behind a test that is undefined, a branch is computed to tell what is missing. It is not taken."""
    if expr.op not in _CHOOSING_OPS or expr.function in ("sum", "mean"):
        return list(probe.running(expr, scope))
    if expr.op in (Op.IF, Op.GUARD, Op.SCALE) and probe.value(expr.args[0], scope)[PAYLOAD] is UNDEFINED:
        return expr.args[:1]
    step = _OneStep(probe, expr, scope)
    AbstractInterpreter.run(step, expr.node.with_args(_places(len(expr.args))))
    return [expr.args[at] for at in sorted(step.taken)]


@cache
def _places(count: int) -> tuple[Node, ...]:
    """They stand for the arguments, since one node can be several of those."""
    return tuple(Node(Op.VARIABLE, (), str(at)) for at in range(count))


class _OneStep(AbstractInterpreter):
    def __init__(self, probe: Probe, expr: Expr, scope: Scope) -> None:
        self._probe, self._expr, self._scope = probe, expr, scope
        self.taken: set[int] = set()
        self._is_undecided = False

    def run(self, node: Node) -> Possible:
        if self._is_undecided:
            return NOTHING
        self.taken.add(at := int(node.name))
        payload, unit, _ = self._probe.value(self._expr.args[at], self._scope)
        self._is_undecided = self._expr.op is Op.CASES and at % 2 == 0 and payload is UNDEFINED
        return NOTHING if payload is FAILED else exactly(payload, unit)

    def apply(self, operation: Operation, *args: Possible) -> Possible:
        """Only in a chain does a result decide what runs next."""
        return (
            super().apply(operation, *args) if self._expr.op is Op.OPERATION and len(self._expr.args) > 2 else NOTHING
        )

    def _outside(self, *_: Any, **__: Any) -> Possible:
        raise AssertionError("an argument is never entered")

    read_rule = read_settable = read_shared = read_overlay = run_inside = today = _outside

    def may_be_entered_already(self) -> bool:
        return False
