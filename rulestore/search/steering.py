"""Changes answers until some path conditions, which `needs.py` calls needs, are met.

A need is traced back through the formulas, as they stand in the current situation, to the inputs that could meet it.
Each step has several ways, tried in a random order, and undone if they fail. The engine decides what each change did,
so a wrong guess here costs time and never truth.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date
from functools import partial
from itertools import islice
from random import Random
from typing import Any

from rulestore.evaluator.answers.formulas import quoted
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, PAYLOAD, UNDEFINED, YES, as_date
from rulestore.evaluator.values.timelines import is_absent
from rulestore.evaluator.values.units import BARE
from rulestore.importer.nodes import Aspect, Op

from .domains import Domain, Domains
from .formula_graph import EQUALITIES, Expr
from .needs import FAILED, Need, Want, carriers, to_matter, to_run
from .probe import Probe, Scope
from .thresholds import ThresholdSearch, numeric_inputs_of

Task = tuple[Need, Scope]
Way = Callable[[], bool]

_MOST_WAYS, _MOST_ROUNDS, _DEEPEST = 4, 3, 200
_MOST_SWITCHES = 40
_CONDITIONS = (Want.HOLDS, Want.FAILS)
# An unanswered input meets the lenient want, but then its default stands in for it.
_STRICT = {
    Want.MAY_HOLD: Want.HOLDS,
    Want.MAY_FAIL: Want.FAILS,
    Want.MAY_BE_SOME: Want.SOME,
    Want.APPLIES: Want.DEFINED,
}
# What a test needs of its argument to give `oui`, and to give `non`.
_TESTS = {
    "not": (Want.FAILS, Want.HOLDS),
    "refused": (Want.FAILS, Want.HOLDS),
    "undefined": (Want.UNKNOWN, Want.DEFINED),
    "inapplicable": (Want.VOID, Want.APPLIES),
    "stands": (Want.APPLIES, Want.VOID),
    "truth": (Want.SOME, Want.FAILS),
    **dict.fromkeys(("gate", "known", "exactly", "holds"), (Want.HOLDS, Want.FAILS)),
}


class Steering:
    """One attempt, from the probe's situation. It gives up after that much `work`.

    It takes no way that ends a need of `kept`, and leaves the `frozen` inputs their answers.
    """

    def __init__(
        self,
        probe: Probe,
        domains: Domains,
        random: Random,
        work: float,
        kept: Sequence[Need] = (),
        frozen: Collection[str] = (),
    ) -> None:
        self._probe, self._domains, self._random, self._limit = probe, domains, random, probe.work + work
        self._kept = [need for need in kept if self._is_kept(need)]
        self._frozen = frozen
        self._trail: list[tuple[str, Any, Need | None]] = []  # each change, with the answer before, and what it was for
        self._open: set[Task] = set()
        self._failures: dict[Task, int] = {}

    def achieve_by_any_means(self, tasks: Sequence[Task]) -> None:
        """As many as can be. First by changing, one at a time, the choices that an unmet condition went through."""
        # A factor that is left undefined may go into a solver, which then no longer says what it lacks.
        tasks = [(need._replace(want=Want.SOME) if need.want is Want.MAY_BE_SOME else need, at) for need, at in tasks]
        for need, scope in tasks:
            if need.want in _CONDITIONS and not self._probe.meets(need, scope):
                self._switch(need, scope)
        self.achieve_all(tasks, insists=False)

    def _switch(self, need: Need, scope: Scope) -> None:
        """Tracing a need back gets lost where replacements read one another. This needs no understanding of them."""
        probe, mark = self._probe, len(self._trail)
        tests = [each for each in need.expr.walk() if each.source and each.source.aspect is Aspect.APPLICABILITY]
        test = tests[0] if tests else need.expr
        before, _, marks = probe.value(test, scope)
        domains = (self._domains.get(rule) for rule, own in probe.marks.items() if own & marks)
        changes = [(each.rule, *option) for each in domains if each for option in each.options]
        for rule, payload, written in self._shuffled(changes)[:_MOST_SWITCHES]:
            if probe.answers.get(rule) == written or probe.work > self._limit or probe.is_late:
                continue
            has_turned = self._choose(rule, payload, written, None) and probe.value(test, scope)[PAYLOAD] != before
            if has_turned and probe.meets(need, scope) and all(map(self._is_kept, self._kept)):
                return
            self._undo(mark)

    def achieve_all(self, tasks: Sequence[Task], *, insists: bool = True) -> bool:
        """Meeting one need may undo another, so they are gone through again. Without `insists`, as many as can be."""
        for _ in range(_MOST_ROUNDS):
            mark, is_whole = len(self._trail), True
            for need, scope in tasks:
                is_whole = self.achieve(need, scope) and is_whole
                if insists and not is_whole:
                    return False
            if len(self._trail) == mark or len(tasks) == 1:
                return is_whole
        return all(self._probe.meets(*task) for task in tasks)

    def achieve(self, need: Need, scope: Scope) -> bool:
        if self._probe.meets(need, scope):
            return True
        task = need, scope
        is_spent = self._probe.work > self._limit or len(self._open) > _DEEPEST or self._probe.is_late
        if is_spent or task in self._open or self._failures.get(task, 0) > 1 or self._probe.is_stuck(need.expr, scope):
            return False
        self._limit -= 1
        self._open.add(task)
        mark = len(self._trail)
        try:
            for way in islice(self._ways(need, scope), _MOST_WAYS):
                if (
                    way()
                    and (self._probe.meets(need, scope) or self._settles(need, scope))
                    and all(map(self._is_kept, self._kept))
                ):
                    return True
                self._undo(mark)
        except RecursionError:
            self._undo(mark)
        finally:
            self._open.discard(task)
        self._failures[task] = self._failures.get(task, 0) + 1
        return False

    def _is_kept(self, need: Need) -> bool:
        """A value that waits for an answer is not lost yet."""
        payload = self._probe.value(need.expr, self._probe.root)[PAYLOAD]
        return payload is UNDEFINED or need.accepts(payload)

    def _within_share(self, ways: int, way: Way) -> bool:
        """So that one way, which fails slowly, leaves work for the others."""
        reserved = (self._limit - self._probe.work) * (1 - 1 / ways)
        self._limit -= reserved
        try:
            return way()
        finally:
            self._limit += reserved

    def _settles(self, need: Need, scope: Scope) -> bool:
        """A way may lead to the right branch, and leave it undefined for want of some answer."""
        is_undefined = need.want is not Want.DEFINED and self._probe.value(need.expr, scope)[PAYLOAD] is UNDEFINED
        return is_undefined and self.achieve(Need(need.expr, Want.DEFINED), scope) and self._probe.meets(need, scope)

    def _put(self, rule: str, answer: Any, reason: Need | None = None) -> bool:
        self._trail.append((rule, self._probe.answers.get(rule), reason))
        return self._probe.put(rule, answer)

    def _undo(self, mark: int) -> None:
        earlier = {rule: answer for rule, answer, _ in reversed(self._trail[mark:])}
        del self._trail[mark:]
        for rule, answer in earlier.items():
            self._probe.put(rule, answer)

    def _all(self, scope: Scope, *needs: Need) -> Way:
        return partial(self.achieve_all, [(need, scope) for need in needs])

    def _shuffled(self, items: Sequence[Any]) -> list[Any]:
        return self._random.sample(items, len(items))

    def _ways(self, need: Need, scope: Scope) -> Iterator[Way]:
        expr = need.expr
        if expr.source:
            self._probe.value(expr, scope)  # a gate is known to loop once it has run
            if inner := self._probe.behind(expr, scope):
                yield partial(self.achieve, need.of(expr.source.top), inner)
        elif expr.op is Op.READ:
            yield from self._answers(expr.node.rule, need, scope)
        elif expr.op is Op.ANSWERABLE:
            yield from self._answerable(need, scope)
        elif need.want is Want.DEFINED and expr.op is not Op.DEFAULT:
            yield partial(self._define, expr, scope)
            yield from self._selections(need, scope)
        elif expr.comparison or expr.function in ("all", "any", *_TESTS):
            yield from self._verdicts(need, scope)
        elif carriers(expr):
            yield from self._selections(need, scope)
        else:
            yield from self._calculations(need, scope)

    def _define(self, expr: Expr, scope: Scope) -> bool:
        """What is undefined under it, in the order of computing: each answer may open other branches."""
        for arg in self._probe.running(expr, scope):
            inner = self._probe.inside(arg, scope)
            if inner and self._probe.value(expr, scope)[PAYLOAD] in (UNDEFINED, FAILED):
                self.achieve(Need(arg, Want.DEFINED), inner)
        return True

    def _answerable(self, need: Need, scope: Scope) -> Iterator[Way]:
        rule, aspect, formula = need.expr.node.rule, need.expr.node.aspect, need.expr.args[0]
        if bound := scope.binding(rule):
            if aspect == Aspect.VALUE:
                yield partial(self.achieve, need.of(bound[0]), bound[1])
            return
        computed = self._all(scope, *to_run(formula), need.of(formula))
        domain = self._domains.get(rule) if aspect == Aspect.VALUE else None
        domain = None if domain and domain.is_computed and rule in self._probe.graph.goals else domain
        is_formula_first = domain is None or (domain.is_computed and self._random.random() < 0.9)
        if is_formula_first:
            yield computed
        if domain:
            yield from islice(self._answers(rule, need, scope), _MOST_WAYS - 1)
        if not is_formula_first:
            yield computed

    def _answers(self, rule: str, need: Need, scope: Scope) -> Iterator[Way]:
        domain = self._domains.get(rule)
        if domain is None or scope.binding(rule) or rule in self._frozen:
            return
        # What earlier needs asked of this input still holds.
        promised = [reason for name, _, reason in self._trail if name == rule and reason]
        if need.want is Want.UNKNOWN:
            yield from () if promised else [partial(self._put, rule, None, need)]
            return
        is_shift = need.want is Want.SHIFT
        if is_shift and domain.range and need.value[0].expr.comparison:
            yield partial(self._cross_threshold, rule, *need.value)
        for payload, written in self._candidates(domain, need):
            if (is_shift or need.accepts(payload)) and all(each.accepts(payload) for each in promised):
                is_firm = not is_shift and need.want is not Want.DEFINED
                yield partial(self._choose, rule, payload, written, need if is_firm else None)

    def _candidates(self, domain: Domain, need: Need) -> Iterator[tuple[Any, Any]]:
        span, wanted = domain.range, need.value if need.want is Want.IS else None
        if span and (at := span.position((wanted, BARE, 0))) is not None and span.low <= at <= span.high:
            yield wanted, span.written(at)
        if domain.takes_any_text and type(wanted) is str:
            yield wanted, quoted(wanted)
        prefers_options = need.want in (Want.HOLDS, Want.MAY_HOLD)
        yield from self._shuffled(domain.options) if prefers_options or not span else ()
        if span:
            for at in (span.sample(self._random), span.snapped(span.usual[0] * 2 + span.step), span.low):
                yield span.payload(at), span.written(at)
            yield from () if prefers_options else domain.options
        if domain.takes_any_text:
            yield "autre", "'autre'"

    def _choose(self, rule: str, payload: Any, written: Any, reason: Need | None) -> bool:
        if not self._put(rule, written, reason):
            return False
        option = self._domains.option_rule(rule, payload)
        formula = self._probe.graph.formulas.get((Aspect.APPLICABILITY, option))
        return formula is None or self.achieve(Need(formula.top, Want.MAY_FAIL), self._probe.root)

    def _selections(self, need: Need, scope: Scope) -> Iterator[Way]:
        """For what takes the value of one of its arguments, or has none."""
        expr, is_shift = need.expr, need.want is Want.SHIFT
        arms = self._shuffled(carriers(expr))
        arms = [arm for arm in arms if is_shift or arm.op is not Op.CONSTANT or need.accepts(arm.node.value)]
        # With a value to keep, the branch that runs often cannot give more.
        if len(arms) > 1 and self._random.random() < (0.3 if self._kept else 0.7):
            running = set(self._probe.running(expr, scope))
            arms.sort(key=lambda arm: arm not in running)
        closing = self._closing(need, scope)
        # To make an amount not applicable through its terms is a long way, which can take all the work.
        closes_first = expr.op is Op.GUARD or (need.want is Want.VOID and self._random.random() < 0.5)
        if closing and closes_first:
            yield closing
        arms = arms[: _MOST_WAYS - bool(closing)]
        for at, arm in enumerate(arms):
            if inner := self._probe.inside(arm, scope):
                before = [*to_run(arm), *([] if is_shift else to_matter(arm))]
                want = _STRICT.get(need.want, need.want) if expr.op is Op.DEFAULT and not arm.index else need.want
                own = Need(arm, want, need.value)
                way = partial(self.achieve_all, [*((each, scope) for each in before), (own, inner)])
                is_shared = self._kept and expr.op is Op.CASES
                yield partial(self._within_share, len(arms) - at, way) if is_shared else way
        if closing and not closes_first:
            yield closing

    def _closing(self, need: Need, scope: Scope) -> Way | None:
        expr = need.expr
        closed = YES if expr.op is Op.RULE and expr.node.aspect != Aspect.VALUE else NOT_APPLICABLE
        if expr.op not in (Op.RULE, Op.GUARD, Op.CASES) or need.want is Want.SHIFT or not need.accepts(closed):
            return None
        want = Want.HOLDS if expr.op is Op.GUARD and not expr.node.must_hold else Want.FAILS
        return self._all(scope, *(Need(test, want) for test in expr.args[: None if expr.op is Op.CASES else 1 : 2]))

    def _verdicts(self, need: Need, scope: Scope) -> Iterator[Way]:
        """For what gives `oui` or `non`."""
        expr, function = need.expr, need.expr.function
        if need.want is Want.NEAR:
            yield from self._turns(need, scope)
            return
        if need.want is Want.SHIFT:
            outcomes = [self._probe.value(expr, scope)[PAYLOAD] is not YES]
        else:
            outcomes = [each is YES for each in (YES, NO) if need.accepts(each)]
        for holds in outcomes:
            if function in _TESTS:
                is_reversed = function == "holds" and not expr.node.option
                yield self._all(scope, Need(expr.args[0], _TESTS[function][holds == is_reversed]))
            elif expr.comparison:
                yield from self._comparisons(Need(expr, Want.HOLDS if holds else Want.FAILS), scope)
            else:
                needs = [Need(arg, Want.HOLDS if holds else Want.FAILS) for arg in self._shuffled(expr.args)]
                is_each = holds == (function == "all")
                yield from [self._all(scope, *needs)] if is_each else (self._all(scope, each) for each in needs)
        if expr.comparison and need.want is Want.VOID:
            yield from (self._all(scope, need.of(arg)) for arg in expr.args)

    def _comparisons(self, need: Need, scope: Scope) -> Iterator[Way]:
        expr = need.expr
        if expr.function in EQUALITIES:
            want = Want.IS if (need.want is Want.HOLDS) == (expr.function == "=") else Want.IS_NOT
            for side, other in (expr.args, expr.args[::-1]):
                payload = self._probe.value(other, scope)[PAYLOAD]
                if side.op is not Op.CONSTANT and payload is not UNDEFINED and payload is not FAILED:
                    yield self._all(scope, Need(side, want, payload))
        yield from self._turns(need, scope)

    def _turns(self, need: Need, scope: Scope) -> Iterator[Way]:
        """For a comparison of numbers or dates."""
        expr = need.expr
        if any(arg.op is Op.CONSTANT and _is_word(arg.node.value) for arg in expr.args):
            return

        def turn(rank: int) -> bool:
            if not self._all(scope, *(Need(arg, Want.HOLDS) for arg in expr.args))():
                return False
            if self._probe.meets(need, scope):
                return True
            inputs = numeric_inputs_of(self._probe, self._domains, expr, scope)
            inputs.sort(key=lambda rule: (rule not in self._probe.answers) + 1.2 * self._random.random())
            if inputs and rank == 0:
                return any(self._cross_threshold(rule, need, scope) for rule in inputs)
            moving = [arg for arg in expr.args if not self._probe.is_stuck(arg, scope)] or expr.args
            return self.achieve(Need(self._random.choice(moving), Want.SHIFT, (need, scope)), scope)

        yield from (partial(turn, rank) for rank in range(3))

    def _cross_threshold(self, rule: str, need: Need, scope: Scope) -> bool:
        domain, mark = self._domains.get(rule), len(self._trail)
        if domain is None or (span := domain.range) is None or rule in self._frozen:
            return False
        formula = self._probe.graph.formulas.get((Aspect.VALUE, rule))
        now = span.position(self._probe.value(formula.top, self._probe.root)) if formula else None
        crossing = ThresholdSearch(self._probe, need, scope, span, lambda at: self._put(rule, span.written(at)))
        if crossing.run(span.sample(self._random) if now is None else now, self._random):
            return True
        self._undo(mark)
        return False

    def _cancels(self, expr: Expr, scope: Scope) -> bool:
        """Whether a sum is zero although some of its terms are not."""
        is_sum = expr.function in ("+", "-", "sum") and self._probe.value(expr, scope)[PAYLOAD] == 0.0
        return is_sum and any(self._probe.meets(Need(arg, Want.SOME), scope) for arg in expr.args)

    def _calculations(self, need: Need, scope: Scope) -> Iterator[Way]:
        expr, want = need.expr, need.want
        args = [arg for arg in self._shuffled(expr.args) if arg.op not in (Op.CONSTANT, Op.KEY)]
        if expr.op not in (Op.SCALE, Op.INVERSION):
            args = [arg for arg in args if not self._probe.is_stuck(arg, scope)]
        is_product = expr.function in ("*", "/", "product")
        if want in (Want.SOME, Want.MAY_BE_SOME) and is_product:
            yield self._all(scope, *(Need(arg, Want.SOME) for arg in args))
        elif want in (Want.HOLDS, Want.MAY_HOLD, Want.APPLIES):
            yield partial(self._define, expr, scope)
            yield self._all(scope, *(Need(arg, want) for arg in (args if is_product else expr.args[:1])))
        elif want in (Want.VOID, Want.FAILS, Want.UNKNOWN) or (want is Want.IS and is_product and need.value == 0.0):
            yield from (self._all(scope, need.of(arg)) for arg in args)
        elif want in (Want.SOME, Want.MAY_BE_SOME) and not self._cancels(expr, scope):
            for arg in self._shuffled(expr.args[2::2]) if expr.op is Op.SCALE else args:
                yield self._all(scope, *to_run(arg), Need(arg, Want.SOME), Need(expr, Want.DEFINED))
        elif want is not Want.IS:
            shift = need if want is Want.SHIFT else Need(expr, Want.SHIFT, (need, scope))
            for arg in args if expr.op is not Op.INVERSION else ():
                yield self._all(scope, *to_run(arg), *to_matter(arg), shift.of(arg))


def _is_word(payload: Any) -> bool:
    """Whether a constant is neither a number nor a date."""
    return payload is YES or is_absent(payload) or (type(payload) is str and not isinstance(as_date(payload), date))
