"""Names the rules that a proof takes as settled: a constant date, a switch, a given answer, a goal left unanswered."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from rulestore.evaluator.graph.equivalence import Equivalence
from rulestore.evaluator.graph.liveness import Live
from rulestore.evaluator.graph.value_sets import Tag
from rulestore.importer.nodes import Aspect, Op, walk
from rulestore.search.formula_graph import Expr
from rulestore.search.space import SearchSpace

_HAS_A_VALUE = Tag.ANY & ~Tag.ABSENT & ~Tag.UNDEFINED


class Assumptions:
    def __init__(self, space: SearchSpace) -> None:
        self._space, self._liveness = space, space.population.liveness
        self._found: dict[str, None] = {}
        self._seen: set[int] = set()

    def of(self, rule: str, proof: Equivalence) -> list[str]:
        """The nearest first."""
        pending = [
            each for parent, at in (*proof.dead, *self._closed_ways_to(rule)) for each in self._closers(parent, at)
        ]
        for live in pending:
            if id(live) not in self._seen and _is_settled(live):
                self._seen.add(id(live))
                pending += self._sources(live)
        return list(self._found | proof.constant_rules)

    def _closed_ways_to(self, rule: str) -> Iterator[tuple[Live, int]]:
        """For a rule that never runs: where the ways to it stop."""
        live = self._space.live
        pending: list[Expr] = [each.top for each in self._space.graph.of_rule(rule) if each.top not in live]
        seen = set(pending)
        for expr in pending:
            for above in [expr.parent] if expr.parent else expr.formula.readers:
                if (parent := live.get(above)) and expr.parent:
                    yield parent, expr.index
                elif not parent and above not in seen:
                    seen.add(above)
                    pending.append(above)

    def _closers(self, parent: Live, at: int) -> Iterable[Live]:
        """The arguments that keep this one from running."""
        node, args = parent.node, parent.args
        if node.op is Op.ANSWERABLE:
            self._found[node.rule] = None
        elif node.op is Op.INVERSION:
            self._found |= dict.fromkeys(key.name for key in node.args[: at + 1] if self._is_fixed(key.name))
        deciding = args[: at + 1 : 2] if node.op is Op.CASES else args[:1] if node.op is Op.IF else args
        return filter(None, deciding)

    def _sources(self, live: Live) -> Iterable[Live]:
        node = live.node
        if node.op is Op.READ and node.aspect != Aspect.ANSWER:
            return filter(None, [self._liveness.of_cells(live.cells_read)])
        if node.op is Op.RULE and live.args[1]:  # its gate can be open, so the body has the last word
            is_switched_off = live.args[0] and not live.possible.tags & _HAS_A_VALUE
            return filter(None, live.args if is_switched_off else live.args[1:])
        if node.op is Op.ANSWERABLE and self._is_fixed(rule := node.rule):
            reads_others = any(each.op in (Op.READ, Op.SHARED) for each, _ in walk(node.args[0]))
            if node.aspect == Aspect.VALUE and (not reads_others or rule in self._space.start):
                self._found[rule] = None
        return filter(None, live.args)

    def _is_fixed(self, rule: str) -> bool:
        return rule not in self._liveness.analysis.free


def _is_settled(live: Live) -> bool:
    """Whether it has a few values at most, and if it is a condition, always comes out one way."""
    possible = live.possible
    is_one_sided = not (possible.tags & Tag.YES and possible.tags & Tag.ABSENT)
    return is_one_sided and not possible.vague & _HAS_A_VALUE & ~Tag.YES
