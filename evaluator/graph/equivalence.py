"""Proves that two versions of the linked formulas compute alike, for the population of an analysis.

If they differ only in parts that never run in the first, the second runs step for step as the first does. So one
analysis is enough. A part that does run may differ too, if it is the same constant in both, or is proved to be
the same formula written otherwise.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from rulestore.evaluator.values.constants import written_unit
from rulestore.evaluator.values.payloads import UNDEFINED
from rulestore.importer.linking.linker import Linker
from rulestore.importer.nodes import Aspect, Node, Op

from .abstract_interpreter import AbstractInterpreter, Settable
from .analysis import Analysis
from .liveness import Live, Liveness
from .value_sets import Exact, Possible, exactly

_NAMING_OPS = (Op.KEY, Op.VARIABLE)  # they say what an overlay sets, and so count without running
_LONGEST_CHAIN = 30  # of rules, in a constant


class Equivalence:
    """`spelling` has the names of the other version's renamed rules, by those of the analysed version."""

    def __init__(
        self,
        liveness: Liveness,
        other: Linker,
        spelling: Mapping[str, str] | None = None,
        *,
        prove_rewrite: Callable[[Equivalence, Node, Node], Any] = lambda proof, own, other: None,
        respell: Callable[[Node], Node] = lambda node: node,
    ) -> None:
        """`respell` is for the other version's formulas, and changes nothing that they compute."""
        self._liveness, self._other, self._spelling = liveness, other, spelling or {}
        self._prove_rewrite, self._respell = prove_rewrite, respell
        self.rewrites: list[Any] = []  # what `prove_rewrite` gave
        self._own_names = {theirs: ours for ours, theirs in self._spelling.items()}
        self._respelt: dict[int, tuple[Node, Node]] = {}
        self.dead: list[tuple[Live, int]] = []  # the arguments that differ and never run, each with its node
        self.constants: list[Live] = []  # the parts that differ and give the same value
        self.constant_rules: dict[str, None] = {}  # those that such parts read, in either version

    def holds_for_rules(self, rules: Iterable[str]) -> bool:
        """A rule that the other version lacks counts through those that read it."""
        aspects = self._liveness.analysis.linker.base.conventions.aspects
        shared = (rule for rule in rules if self._spelling.get(rule, rule) in self._other.base.rules)
        return all(
            self._are_alike(live, self.other_formula(aspect, rule))
            for rule in shared
            for aspect in aspects
            if (live := self._liveness.of_rule(rule, aspect))
        )

    def own_formula(self, aspect: str, rule: str) -> Node:
        return self._liveness.analysis.linker.formula(Aspect(aspect), rule)

    def other_formula(self, aspect: str, rule: str) -> Node:
        """By the analysed version's names."""
        return self._in_own_names(self._respell(self._other.formula(Aspect(aspect), self._spelling.get(rule, rule))))

    def constant(self, node: Node) -> tuple[Exact, dict[str, None]] | None:
        """For a part of either version: its one value, and the rules that it rests on."""
        side = _Constant(self._liveness.analysis, self._liveness.analysis.linker)
        return (value, side.rules) if (value := side.value_of(node)) else None

    def holds_for(self, live: Live | None, other: Node) -> bool:
        """For a question or an answer, and its linked formula in the other version."""
        return live is None or self._are_alike(live, self._in_own_names(self._respell(other)))

    def _are_alike(self, live: Live, other: Node) -> bool:
        own = live.node
        if own == other:
            return True
        has_same_shape = (own.op, own.data, len(own.args)) == (other.op, other.data, len(other.args))
        if has_same_shape and all(self._is_arg_alike(live, at, arg) for at, arg in enumerate(other.args)):
            return True
        if self._are_one_constant(live, other):
            return True
        self.rewrites += filter(None, [rewrite := self._prove_rewrite(self, own, other)])
        return bool(rewrite)

    def _is_arg_alike(self, parent: Live, at: int, other: Node) -> bool:
        own = parent.node.args[at]
        if own == other:
            return True
        # A constant lends its unit even where it is not computed.
        if own.op in _NAMING_OPS or other.op in _NAMING_OPS or written_unit(own) is not written_unit(other):
            return False
        if live := parent.args[at]:
            return self._are_alike(live, other)
        self.dead.append((parent, at))
        return True

    def _are_one_constant(self, live: Live, other: Node) -> bool:
        analysis = self._liveness.analysis
        if self._spelling or (value := live.possible.only_value) is None:
            return False
        sides = _Constant(analysis, analysis.linker), _Constant(analysis, self._other)
        if sides[0].value_of(live.node) != value or sides[1].value_of(other) != value:
            return False
        self.constants.append(live)
        self.constant_rules |= sides[0].rules | sides[1].rules
        return True

    def _in_own_names(self, node: Node) -> Node:
        if not self._own_names:
            return node
        if id(node) not in self._respelt:
            args = tuple([self._in_own_names(arg) for arg in node.args])
            self._respelt[id(node)] = node, node.with_args(args).renamed(lambda name: self._own_names.get(name, name))
        return self._respelt[id(node)][1]


class _Varies(Exception):
    pass


class _Constant(AbstractInterpreter):
    """Gives up at the first part that has not exactly one value. What is left can neither vary nor fail."""

    def __init__(self, analysis: Analysis, linker: Linker) -> None:
        self._analysis, self._linker = analysis, linker
        self._known: dict[tuple[str, str], Possible | None] = {}
        self._depth = 0
        self.rules: dict[str, None] = {}

    def value_of(self, node: Node) -> Exact | None:
        try:
            return self.run(node).only_value
        except (_Varies, RecursionError):
            return None

    def run(self, node: Node) -> Possible:
        if (found := super().run(node)).only_value is None:
            raise _Varies
        return found

    def read_rule(self, aspect: str, rule: str, edge_kind: str) -> Possible:
        if (
            (key := (aspect, rule)) not in self._known
            and self._depth < _LONGEST_CHAIN
            and rule in self._linker.base.rules
        ):
            self._known[key], self._depth = None, self._depth + 1
            self._known[key], self._depth = self.run(self._linker.formula(Aspect(aspect), rule)), self._depth - 1
            self.rules |= {rule: None} if edge_kind != "parent" and aspect == Aspect.VALUE else {}
        if (found := self._known.get(key)) is None:
            raise _Varies
        return found

    def read_settable(self, key: Settable) -> Possible:
        analysis = self._analysis
        if key.is_variable or any(key.name in each for each in (analysis.free, analysis.given, analysis.overridden)):
            raise _Varies
        return exactly(UNDEFINED)

    def read_shared(self, node: Node) -> Possible:
        return self.run(node.args[0])

    def read_overlay(self, node: Node) -> Possible:
        raise _Varies

    def run_inside(self, overlay: Node, overrides: Mapping[Settable, Possible], body: Node) -> Possible:
        raise _Varies

    def may_be_entered_already(self) -> bool:
        return True

    def today(self) -> Possible:
        raise _Varies
