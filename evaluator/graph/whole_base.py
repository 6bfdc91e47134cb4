"""The graph of a base for anyone: every rule may be answered, so every name that a formula writes may be read."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property

from rulestore.importer import names
from rulestore.importer.dialects import linker_for
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.edges import crowded_rules, every_edge
from rulestore.importer.nodes import Op, walk

from .dependencies import Graph, Place
from .groups import Vertex
from .path_conditions import Condition, Passage, PathConditions

_UNCONDITIONAL = Passage()


@collector_paused()
def graph_of(base: RuleBase) -> Graph:
    return WholeBase(base).graph


def places_of(base: RuleBase) -> dict[str, Place]:
    return {name: Place(base.rules[name].file, base.rules[name].line) for name in sorted(base.rules)}


class WholeBase:
    """The graph, with what its groups need to know of the formulas. That is worked out as it is asked for."""

    def __init__(self, base: RuleBase) -> None:
        self._base = base
        self._rested_on: dict[str, Collection[str]] = {}

    @cached_property
    def graph(self) -> Graph:
        return Graph(places_of(self._base), sorted(every_edge(self._base)), self)

    def passage(self, reader: Vertex, read: Vertex) -> Passage:
        return self._conditions.passages(*reader).get(read, _UNCONDITIONAL)

    def taken_for_granted(self, rule: str) -> Collection[Condition]:
        above = [each for each in names.ancestors(rule) if each in self._base.rules]
        gates = [Condition(each, kind) for each in above for kind in ("holds", "applies")]
        return frozenset(gates).union(*map(self._conditions.for_a_value, [rule, *above]))

    def can_fail(self, condition: Condition) -> bool:
        return True

    def rests_on(self, condition: Condition) -> Collection[str]:
        rule, links = condition.rule, self._base.links[condition.rule]
        if condition.kind == "solved":
            inversions = (node for node, _ in walk(self._base.rules[rule].body) if node.op is Op.INVERSION)
            return {links[key.name] for node in inversions for key in node.args}
        if rule not in self._rested_on:
            self._rested_on[rule] = {rule, *(hit.rule for hit in self.graph.deps(rule))}
        return self._rested_on[rule]

    @cached_property
    def _conditions(self) -> PathConditions:
        return PathConditions(linker_for(self._base, filter_possibilities=True), crowded_rules(self._base))
