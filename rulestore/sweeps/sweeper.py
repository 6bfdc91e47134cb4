"""`sweep`: varies one input over a range. The column engine draws the curves, and the ordinary one checks jumps."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rulestore.evaluator.answers.formulas import answered_rule
from rulestore.evaluator.answers.typed_text import CellReader, Notation
from rulestore.evaluator.columns.inputs import read_inputs
from rulestore.evaluator.columns.table import Table, evaluate_batch
from rulestore.evaluator.deadlines import Deadline
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.constants import constant_value
from rulestore.evaluator.values.payloads import UNIT
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer.errors import Phrase, Problem, error, ignoring_faults
from rulestore.importer.nodes import Node, Op, walk
from rulestore.importer.syntax.expressions import parse_expression
from rulestore.search.arguments import check_seconds, followed
from rulestore.search.domains import Range, in_money, is_counted
from rulestore.search.formula_graph import FormulaGraph

from .close_thresholds import tests_on, turning_points
from .curves import BLANK_CODE, CUT_CODE, OUT_OF_TIME_CODE, Curve, Jump, Rounding, Sweep
from .jump_causes import JumpCauseFinder
from .jump_detection import Floats, Gap, Leap, Ticks, doubtful, inner_ticks, located

_STEPS = (60, 600, 3600)  # each is tried if the one before was quick enough
_GAPS_AT_ONCE, _MOST_GAPS = 80, 1600
_MOST_BLANKS_TOLD, _NEARLY_ALL = 5, 0.9
_MORE, _NARROWER = "Give more seconds.", "Sweep a narrower range."
_SMALLEST = 2e-5  # of a curve's height
_ALWAYS_SOUGHT = 1.0  # in money, however high the curve
_POINTS_FOR_A_GAP, _FARTHEST = 600, 1e13
_SMALLEST_ROUNDING = 0.005  # likewise: finer steps are no thresholds, and there are thousands
_ROUNDINGS_IN_A_ROW = 12  # after these, all that is smaller is taken for rounding too


def sweep(
    session: Session, rule: str, ends: tuple[Any, Any], rules: Iterable[str], unit: str | None, seconds: float
) -> Sweep:
    name, deadline = answered_rule(session.base, rule), Deadline(check_seconds(seconds), session.deadline)
    asked = [session.program.rules.full_name(each) for each in followed(rules)]
    span = _span(session, name, ends, unit)
    if not (span.unit and "/" not in span.unit and is_counted(span.unit) and span.low % 1 == span.high % 1 == 0):
        return _Sweeper(session, name, span, deadline).run(asked)
    whole = _Sweeper(session, name, replace(span, step=1.0), Deadline(seconds / 2, deadline)).run(asked)
    fine = _Sweeper(session, name, span, deadline).run(asked)
    return fine if _needs_fractions(fine, whole, span.step) else whole


def _needs_fractions(fine: Sweep, whole: Sweep, step: float) -> bool:
    """What is counted goes by whole numbers, unless a threshold lies between two. Years and days do not hide one."""
    seen = {(each.rule, each.at) for each in whole.jumps}
    is_duration = bool(parse_unit(fine.unit).factor_to[parse_unit("jour")])
    return any(
        1.5 * step < each.at % 1 or (is_duration and (each.rule, math.ceil(each.at)) not in seen) for each in fine.jumps
    )


class _Sweeper:
    def __init__(self, session: Session, rule: str, span: Range, deadline: Deadline) -> None:
        self._session, self.input, self.span = session, rule, span
        self._deadline, self._seconds = deadline, deadline.seconds_left
        self._timed = session.copy()  # for all but the first points, without which there is nothing to give
        self._timed.deadline = deadline
        self._seconds_a_point = 0.0
        self._ends = round(span.low / span.step), round(span.high / span.step)
        self.units: dict[str, str | None] = {}
        self.warnings: dict[Problem, None] = {}
        self._least: dict[str, float] = {}
        self._roundings: dict[str, float] = {}  # the largest step that was left out, for each rule

    def run(self, rules: Sequence[str]) -> Sweep:
        with np.errstate(all="ignore"):
            ticks, columns, inner = self.sample(rules)
            jumps = [jump for name in rules for jump in self.jumps(name, ticks, columns[name], inner[name])]
        curves = [
            Curve(name, self.units.get(name), _listed(columns[name]), None, self._least.get(name)) for name in rules
        ]
        found = Sweep(self.input, self.span.unit, [*map(self.position, ticks.tolist())], curves, jumps, [])
        for blank in found.blanks[:_MOST_BLANKS_TOLD]:
            if np.isnan(columns[blank.rule]).mean() <= _NEARLY_ALL:
                self._warn(
                    Phrase(
                        "'{rule}' has no value from about {low} to {high}",
                        rule=blank.rule,
                        low=f"{blank.low:.12g}",
                        high=f"{blank.high:.12g}",
                    ),
                    None,
                    BLANK_CODE,
                )
        roundings = [Rounding(rule, size, self.units[rule]) for rule, size in self._roundings.items()]
        return replace(found, warnings=list(self.warnings), roundings=roundings)

    def position(self, tick: int) -> float:
        return round(tick * self.span.step, 10)

    def sample(self, rules: Sequence[str]) -> tuple[Ticks, dict[str, Floats], dict[str, Floats]]:
        """As finely as half the time allows. A pass has a cost of its own, and one for each point."""
        self._compute(rules, np.array(self._ends))  # which compiles
        began = time.monotonic()
        self._compute(rules, np.array(self._ends))
        fixed = time.monotonic() - began
        found, steps = self._pass(rules, _STEPS[0], fixed), _STEPS[0]
        with self._deadline.cutting_short():
            for finer in _STEPS[1:]:
                if 2 * finer * self._seconds_a_point > self._seconds / 2:
                    break
                found, steps = self._pass(rules, finer, fixed, is_timed=True), finer
        if steps < _STEPS[-1]:
            message = Phrase("the rules are slow here, so only {count} points are computed", count=len(found[0]))
            self._warn(message, _MORE, OUT_OF_TIME_CODE)
        return found

    def _pass(
        self, rules: Sequence[str], steps: int, fixed: float, *, is_timed: bool = False
    ) -> tuple[Ticks, dict[str, Floats], dict[str, Floats]]:
        began, ticks = time.monotonic(), np.unique(np.linspace(*self._ends, steps + 1).round().astype(np.int64))
        columns = self._compute(rules, ticks, is_timed=is_timed, is_noted=True)
        inner = self._compute(rules, inner_ticks(ticks), is_timed=is_timed)
        self._seconds_a_point = (time.monotonic() - began - 2 * fixed) / (2 * steps)
        return ticks, columns, inner

    def jumps(self, rule: str, ticks: Ticks, values: Floats, inner_values: Floats) -> list[Jump]:
        if np.isnan(values).mean() > _NEARLY_ALL:
            self._warn_of_no_value(rule)
        if np.isnan(values).all():
            return []
        height = float(np.nanmax(values) - np.nanmin(values))
        sought = min(_SMALLEST * height, _ALWAYS_SOUGHT if in_money(self.units[rule]) else math.inf)
        least = self._least[rule] = max(sought, 1e-9 * float(np.nanmax(np.abs(values))), 1e-12)
        gaps = [
            *self._written_thresholds(),
            *self._close_thresholds(rule, ticks),
            *doubtful(ticks, values, inner_values, least),
        ]
        found = list(self._jumps_in(rule, gaps, least, _SMALLEST_ROUNDING * height))
        return sorted(found, key=lambda each: each.at)

    def _jumps_in(self, rule: str, gaps: list[Gap], least: float, least_rounding: float) -> Iterator[Jump]:
        """The largest first. A gap that has given a jump is searched again, since it may hold more."""
        known, roundings, searched = list[Leap](), 0, 0
        while gaps and searched < _MOST_GAPS:
            # A batch that the deadline cuts gives nothing, so slow rules take few gaps at a time.
            affordable = self._deadline.seconds_left / max(_POINTS_FOR_A_GAP * self._seconds_a_point, 1e-9)
            count = int(min(max(affordable, 1), _GAPS_AT_ONCE))
            batch, gaps = gaps[:count], gaps[count:]
            fresh = []
            for leap in located(batch, partial(self._compute_one, rule), self._ends, least, known):
                if self._deadline.has_passed:
                    message = Phrase(
                        "time ran out: jumps of '{rule}' under {size} may be missing",
                        rule=rule,
                        size=f"{leap.size:.3g}",
                    )
                    self._warn(message, _MORE, OUT_OF_TIME_CODE)
                    return
                jump, is_rounding = self._explained(rule, leap) if roundings < _ROUNDINGS_IN_A_ROW else (None, True)
                is_noise = is_rounding and leap.size < least_rounding
                roundings = roundings + 1 if is_noise else 0
                if is_noise and jump:
                    self._roundings[rule] = max(self._roundings.get(rule, 0.0), leap.size)
                if jump and not is_noise:
                    fresh.append(leap)
                    yield jump
            known += fresh
            again = [gap for gap in batch if any(gap.low < each.tick <= gap.high for each in fresh)]
            gaps = again if roundings >= _ROUNDINGS_IN_A_ROW else again + gaps
            roundings, searched = (0 if again else roundings), searched + len(batch)
        if gaps:
            self._warn(
                Phrase("'{rule}' has too many jumps or bends to look at each: some may be missing", rule=rule),
                _NARROWER,
                CUT_CODE,
            )

    def _compute_one(self, rule: str, ticks: Ticks) -> Floats:
        with self._deadline.cutting_short():
            return self._compute([rule], ticks, is_timed=True)[rule]
        self._warn(Phrase("time ran out: jumps of '{rule}' may be missing", rule=rule), _MORE, OUT_OF_TIME_CODE)
        return np.full(len(ticks), np.nan)

    def _compute(
        self, rules: Sequence[str], ticks: Ticks, *, is_timed: bool = False, is_noted: bool = False
    ) -> dict[str, Floats]:
        """What is not applicable is zero, and so is `non`. NaN is for what is undefined, or fails."""
        table = self._table(rules, ticks, is_timed=is_timed)
        columns = {}
        for rule, results in table.items():
            values = results.values.tolist()
            if odd := next((each for each in values if each is not None and type(each) not in (float, bool)), None):
                raise error(
                    Phrase("it is no number, but '{text}'", text=odd),
                    rule=rule,
                    hint="Follow an amount, or a yes-or-no rule.",
                )
            self.units[rule] = self.units.get(rule) or results.unit
            factor = parse_unit(results.unit).factor_to[parse_unit(self.units[rule])] or (1.0, 1.0)
            numbers = np.array([np.nan if each is None else each for each in values], dtype=np.float64)
            columns[rule] = np.where(results.status == "not_applicable", 0.0, numbers * factor[0] * factor[1])
            if is_noted and results.errors and not any(each.rule == rule for each in self.warnings):
                row, text = next(iter(results.errors.items()))
                self.warnings[
                    Problem(
                        Phrase(
                            "it fails at some points, as at {point}: {what}",
                            point=f"{self.position(ticks[row]):g}",
                            what=text,
                        ),
                        rule,
                    )
                ] = None
        return columns

    def _written_thresholds(self) -> list[Gap]:
        """Around the numbers that the input's readers hold: two of them may be closer than the points are."""
        base, ticks = self._session.base, set[int]()
        for node, _ in (each for user in base.users(self.input) for each in walk(base.rules[user].body)):
            if node.op is Op.CONSTANT and (at := self.span.position(constant_value(node))) is not None:
                ticks.add(round(at / self.span.step))
        inside = sorted(tick for tick in ticks if self._ends[0] <= tick <= self._ends[1])
        return [Gap(max(at - 1, self._ends[0]), min(at + 1, self._ends[1]), 0.0) for at in inside[: _MOST_GAPS // 8]]

    def _close_thresholds(self, rule: str, ticks: Ticks) -> list[Gap]:
        """Those of the rules that it reads at either end, or in the middle. Slow rules have no time for this."""
        if len(ticks) <= _STEPS[-2] + 1:
            return []
        self._graph.add(self._session.question(rule).node)
        reader, read = self._session.copy(), set[str]()
        for tick in (ticks[0], ticks[len(ticks) // 2], ticks[-1]):
            with ignoring_faults():
                reader.answer({self.input: self.span.written(self.position(int(tick)))}, replace_all=False)
                read |= reader.reads(rule)
        turns = sorted(turning_points(tests_on(self._graph, self.input, read), self._verdicts, self._ends))
        step = int(ticks[1] - ticks[0])
        return [gap for pair in pairwise(turns) if pair[1].low - pair[0].high <= step for gap in pair]

    def _verdicts(self, tests: Sequence[Node], ticks: Ticks) -> NDArray[np.bool_]:
        with self._deadline.cutting_short():
            table = self._table(tests, ticks, is_timed=True)
            return np.array([[each is True for each in results.values.tolist()] for results in table.values()])
        return np.zeros((len(tests), len(ticks)), dtype=bool)

    def _table(self, asked: Sequence[Any], ticks: Ticks, *, is_timed: bool) -> Table:
        session, units = (
            self._timed if is_timed else self._session,
            {self.input: self.span.unit} if self.span.unit else {},
        )
        cells = {self.input: np.round(ticks * self.span.step, 10)}
        with session.deadline.enforced():
            return evaluate_batch(session, read_inputs(session, cells, units, None, Notation(".")), asked)

    def _explained(self, rule: str, leap: Leap) -> tuple[Jump | None, bool]:
        own = self._session.written()
        ticks = (leap.tick - 2, leap.tick - 1, leap.tick)
        situations = [own | {self.input: self.span.written(self.position(tick))} for tick in ticks]
        top = self._graph.add(self._session.question(rule).node)
        located_cause = self._cause_finder.cause(top, situations)
        if located_cause is None and not leap.is_sheer:
            return None, False
        cause = located_cause.rule if located_cause and located_cause.rule else rule
        written = self._session.base.rules.get(cause)
        place = (
            (
                written.file and self._session.base.folder + written.file,
                written.line_at(located_cause.offset if located_cause else 0),
            )
            if written
            else (None, None)
        )
        jump = Jump(rule, self.position(leap.tick), leap.before, leap.after, cause, self.units[rule], *place)
        return jump, bool(located_cause and located_cause.is_rounding)

    @cached_property
    def _graph(self) -> FormulaGraph:
        return FormulaGraph(self._session.program)

    @cached_property
    def _cause_finder(self) -> JumpCauseFinder:
        return JumpCauseFinder(self._graph, Deadline(self._deadline.seconds_left + 1, self._session.deadline))

    def _warn_of_no_value(self, rule: str) -> None:
        middle = self._session.copy()
        with ignoring_faults():
            middle.answer({self.input: self.span.written(self.span.high)}, replace_all=False)
            missing = ", ".join(f"'{name}'" for name in middle.evaluate(rule).missing[:3])
            self._warn(
                Phrase("'{rule}' is undefined nearly all along", rule=rule),
                Phrase("Answer {rules} first.", rules=missing) if missing else None,
            )

    def _warn(self, message: str, hint: str | None, code: str | None = None) -> None:
        self.warnings[Problem(message, hint=hint, code=code)] = None


def _span(session: Session, name: str, ends: tuple[Any, Any], unit: str | None) -> Range:
    """The ends are numbers, or amounts as people type them."""
    rule = session.program.rules.find(name)
    if rule.type not in ("number", None) and (rule.is_switch or rule.type != "boolean"):
        raise error(Phrase("only a number can be swept, and this is a {what}", what=Phrase(str(rule.type))), rule=name)
    values = []
    for end in ends:
        is_number = isinstance(end, Real) and not isinstance(end, bool)
        typed = repr(float(end)) if is_number else CellReader(rule, None, Notation(None)).answer(end)
        node = None if typed is None or typed in ("inf", "-inf", "nan") else parse_expression(str(typed))
        if node is None or not node.is_number:
            raise error(Phrase("an end of the range is a number, not {text}", text=f"{end!r}"), rule=name)
        values.append(constant_value(node))
    unit = unit or next((each[UNIT].text for each in values if each[UNIT].text), None) or rule.unit
    for each in (*(value[UNIT] for value in values), parse_unit(rule.unit)):
        if each.text and each.factor_to[parse_unit(unit)] is None:
            raise error(Phrase("'{given}' cannot be converted to '{wanted}'", given=unit, wanted=each.text), rule=name)
    low, high = (Range(0, 0, 0, (), unit).position(value) or 0.0 for value in values)
    if not (1e-6 < high - low < _FARTHEST and max(-low, high) < _FARTHEST):
        raise error(
            Phrase("the range from {low} to {high} is empty, or too wide", low=f"{low:g}", high=f"{high:g}"),
            hint="Give the lower end first.",
        )
    return Range(low, high, _step(low, high, unit), (), unit)


def _step(low: float, high: float, unit: str | None) -> float:
    """A cent for money, and otherwise a hundredth, or finer on a short range."""
    return 0.01 if in_money(unit) and high - low >= 1 else min(0.01, 10.0 ** (math.floor(math.log10(high - low)) - 3))


def _listed(values: Floats) -> list[float | None]:
    return [None if each != each else each for each in values.tolist()]
