"""Tells which arguments of an expression are taken in the probe's situation.

The account is that of the analysis behind `impact`, run on the one value that each argument has here.
"""

from __future__ import annotations

from rulestore.evaluator.graph.abstract_interpreter import AbstractInterpreter
from rulestore.evaluator.graph.abstract_operators import Operation
from rulestore.evaluator.graph.value_sets import NOTHING, Kind, Possible, exactly
from rulestore.evaluator.values.payloads import PAYLOAD, UNDEFINED, UNIT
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
    AbstractInterpreter.run(step, expr.node)
    return [arg for arg in expr.args if arg in step.taken]


class _OneStep(AbstractInterpreter):
    def __init__(self, probe: Probe, expr: Expr, scope: Scope) -> None:
        self._probe, self._expr, self._scope = probe, expr, scope
        self._args: dict[int, list[Expr]] = {}
        for arg in expr.args:
            self._args.setdefault(id(arg.node), []).append(arg)
        self.taken: set[Expr] = set()
        self._is_undecided, self._last = False, -1

    def run(self, node: Node) -> Possible:
        if self._is_undecided:
            return NOTHING
        if self._expr.op is Op.CASES:  # a test
            return self._take(self._expr.args[self._last // 2 * 2 + 2])
        return self._take(self._expr.args[2] if self._expr.op is Op.IF and self.taken else self._next(node))

    def _take(self, arg: Expr) -> Possible:
        self._last = arg.index
        self.taken.add(arg)
        value = self._probe.value(arg, self._scope)
        found = NOTHING if value[PAYLOAD] is FAILED else exactly(value[PAYLOAD], value[UNIT])
        self._is_undecided = self._expr.op is Op.CASES and arg.index % 2 == 0 and found.kinds == Kind.UNDEFINED
        return found

    def apply(self, operation: Operation, *args: Possible) -> Possible:
        """Only in a chain does a result decide what runs next."""
        return (
            super().apply(operation, *args) if self._expr.op is Op.OPERATION and len(self._expr.args) > 2 else NOTHING
        )

    def _next(self, node: Node) -> Expr:
        """One node may stand at several places, as `oui` does."""
        places = self._args[id(node)]
        return next((each for each in places if each.index > self._last), places[0])

    def run_behind(self, test: Node, node: Node) -> Possible:
        return self._take(self._expr.args[self._last + 1]) if not self._is_undecided else NOTHING

    def _outside(self, *_: object) -> Possible:
        raise AssertionError("an argument is never entered")

    read_rule = read_settable = read_shared = read_overlay = run_inside = today = _outside

    def may_be_entered_already(self) -> bool:
        return False
