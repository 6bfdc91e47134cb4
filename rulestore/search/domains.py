"""The domain of each input: the choices, or the range of numbers or dates, that a person could answer."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from random import Random
from typing import Any

from rulestore.evaluator.answers.formulas import answered_rule, quoted
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.results import Result
from rulestore.evaluator.rules.inputs_and_readers import choices_of, has_formula
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import NO, PAYLOAD, UNIT, YES, Value, as_date, format_date
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer.errors import ignoring_faults
from rulestore.importer.nodes import Op, read

from .landmarks import Landmark, landmarks_of

_MEASURES = ("heure", "m", "m2", "m3", "kg", "kWh")  # what converts to none of these, nor to money, is counted
_MOST_MONEY, _MOST_OTHERWISE = 10_000_000.0, 100_000.0
_YEARS_BACK, _YEARS_AHEAD = 100, 10
_MOST_WHEN_WIDE = 1e10
_LAST_DAY = date.max.toordinal() - 400


@dataclass(frozen=True)
class Range:
    """Numbers, or dates as day numbers."""

    low: float
    high: float
    step: float
    usual: tuple[float, ...]
    unit: str | None = None
    is_date: bool = False
    landmarks: tuple[float, ...] = ()  # those that the rules write

    def with_landmarks(self, landmarks: Iterable[Landmark]) -> Range:
        """Wide and fine enough to get past each of them, and between any two."""
        placed = [(at, each) for each in landmarks if (at := self.position(each.value)) is not None]
        marks = tuple(sorted({at for at, _ in placed if abs(at) < _MOST_WHEN_WIDE}))
        if not marks:
            return self
        if self.is_date:
            low, high = min(self.low, max(marks[0] - 365, 1)), max(self.high, min(marks[-1] + 365, _LAST_DAY))
            return replace(self, low=low, high=high, landmarks=marks)
        high = max(self.high, (2 if self.unit == "%" else 10) * marks[-1] * (marks[-1] >= self.high / 2))
        goes_below_zero = marks[0] < 0 or any(at == 0 and each.has_values_below for at, each in placed)
        fractions = [abs(at) for at in marks if abs(at - round(at)) > 1e-9]
        step = min(self.step, _step_for(min(fractions))) if fractions else self.step
        low = min(self.low, -high, 10 * marks[0]) if goes_below_zero else self.low
        return replace(self, low=low, high=high, step=step, landmarks=marks)

    def widened(self) -> Range:
        """With fractions of what is counted, and with amounts far beyond the usual."""
        if self.is_date:
            return replace(self, low=date(1800, 1, 1).toordinal(), high=max(self.high, date(2400, 1, 1).toordinal()))
        high = max(self.high, _MOST_WHEN_WIDE)
        return replace(self, low=-high if self.low < 0 else 0.0, high=high, step=min(self.step, 0.01) / 100)

    def snapped(self, number: float) -> float:
        return round(round(min(max(number, self.low), self.high) / self.step) * self.step, 10)

    def payload(self, number: float) -> float | date:
        return date.fromordinal(int(number)) if self.is_date else float(number)

    def written(self, number: float) -> Any:
        if self.is_date:
            return format_date(date.fromordinal(int(number)))
        plain = int(number) if number == int(number) else number
        return f"{Decimal(repr(plain)):f}{'' if self.unit == '%' else ' '}{self.unit}" if self.unit else plain

    def position(self, value: Value) -> float | None:
        if self.is_date:
            return day.toordinal() if (day := as_date(value[PAYLOAD])) else None
        factor = value[UNIT].factor_to[parse_unit(self.unit)] or (1.0, 1.0)
        return value[PAYLOAD] * factor[0] * factor[1] if type(value[PAYLOAD]) is float else None

    def sample(self, random: Random) -> float:
        usual = random.choice(self.usual)
        return usual if self.is_date else self.snapped(usual * random.choice((1, 1, 1, 2, 0.5))) or usual

    def rounder(self, number: float) -> Iterator[float]:
        """Numbers around this one that are plainer than it, the plainest first."""
        if self.is_date:
            day = date.fromordinal(int(number))
            days = (date(day.year, 1, 1), date(day.year + 1, 1, 1), day.replace(day=1))
            yield from (each.toordinal() for each in days if self.low <= each.toordinal() <= self.high)
            return
        grain = 10.0 ** math.floor(math.log10(abs(number))) if number else 0.0
        while grain >= self.step:
            for size in (grain, grain / 2) if grain / 2 >= self.step else (grain,):
                if abs(number / size - round(number / size)) < 1e-9:
                    return
                near = (self.snapped(side(number / size) * size) for side in (math.floor, math.ceil))
                yield from sorted(near, key=lambda each: abs(each - number))
            grain /= 10


@dataclass(frozen=True)
class Domain:
    rule: str
    options: tuple[tuple[Any, Any], ...] = ()  # each as the rule is then worth, and as it is written
    range: Range | None = None
    takes_any_text: bool = False
    is_computed: bool = False  # it has a formula, which an answer would set aside


class Domains:
    """The inputs that a search may answer: those named, or else all."""

    def __init__(self, program: Program, inputs: Iterable[str] | None = None) -> None:
        self._program, self._blank = program, Session(program)
        self.is_wide = False  # for when the answers that people usually give have shown nothing
        given = [inputs] if isinstance(inputs, str) else inputs
        self._allowed = None if given is None else {answered_rule(program.base, name) for name in given}
        self._known: dict[tuple[str, bool], Domain | None] = {}

    def allows(self, rule: str) -> bool:
        rules = self._program.rules
        return rule in rules and rules.find(rule).is_input if self._allowed is None else rule in self._allowed

    def get(self, rule: str) -> Domain | None:
        if (key := (rule, self.is_wide)) not in self._known:
            self._known[key] = self._describe(rule) if self.allows(rule) else None
        return self._known[key]

    def option_rule(self, rule: str, payload: Any) -> str | None:
        """The rule that a choice is, which says whether that choice is open."""
        base = self._program.base
        is_listed = any(each.op is Op.KEY and each.name == payload for each in base.rules[rule].choices)
        return base.links[rule][payload] if is_listed else None

    def are_open(self, session: Session, start: Mapping[str, Any]) -> bool:
        """Whether every choice that the search has made applies. False if there is no time to tell."""
        with session.deadline.cutting_short():
            for rule, answer in session.answers.items():
                if answer.formula.op is Op.CONSTANT and not answer.is_written(start.get(rule)):
                    option = self.option_rule(rule, answer.formula.value)
                    with ignoring_faults():
                        if option and session.applies(option) is False and session.applies(rule) is not False:
                            return False
            return True
        return False

    def _describe(self, name: str) -> Domain:
        rule, is_computed = self._program.rules.find(name), has_formula(self._program.base, name)
        if rule.choices:
            numbers = (number for number, _ in choices_of(self._program.base.rules[name]))
            options = tuple(
                (number, each.value) if each.text is None else (each.text, quoted(each.text))
                for each, number in zip(rule.choices, numbers, strict=True)
            )
            # A choice among the choices of a choice is written 'a . b'.
            nested = (
                each for each in rule.compared_with if " . " in each and f"{name} . {each}" in self._program.base.rules
            )
            options += tuple((each, quoted(each)) for each in nested if each not in dict(options))
            return Domain(name, options, is_computed=is_computed)
        if rule.type == "string":
            texts = tuple((text, quoted(text)) for text in rule.compared_with if text)
            return Domain(name, texts, takes_any_text=True, is_computed=is_computed)
        verdicts = ((YES, "oui"), (NO, "non")) if rule.type in ("boolean", None) else ()
        if rule.type == "boolean":
            return Domain(name, verdicts, is_computed=is_computed)
        span = self._range(name).with_landmarks(landmarks_of(self._program.base, name))
        return Domain(name, verdicts, span.widened() if self.is_wide else span, is_computed=is_computed)

    def _range(self, name: str) -> Range:
        rule = self._program.rules.find(name)
        hints: list[Result] = [each.result for each in rule.suggestions if each.result is not None]
        with ignoring_faults():
            hints.append(self._blank.evaluate(read(name)))
        if rule.type == "date":
            today = self._program.today
            days = [each.value.toordinal() for each in hints if isinstance(each.value, date)]
            days += [today.replace(day=1).toordinal()]
            ends = min(days) - 365 * _YEARS_BACK, max(days) + 365 * _YEARS_AHEAD
            return Range(max(ends[0], 1), min(ends[1], _LAST_DAY), 1, tuple(days), is_date=True)
        numbers = [each for each in hints if type(each.value) is float]
        unit = rule.unit or next((each.unit for each in numbers if each.unit), None)
        scale = Range(0, 0, 0, (), unit)
        usual = [at for each in numbers if (at := scale.position((each.value, parse_unit(each.unit), 0)))]
        is_money, is_rate = in_money(unit), unit == "%"
        is_whole = is_counted(unit) and all(each == int(each) for each in usual)
        usual = [float(f"{each:.3g}") for each in usual] or [1000.0 if is_money else 10.0 if is_rate else 2.0]
        most = max(map(abs, usual))
        high = max(100.0, most) if is_rate else max(_MOST_MONEY if is_money or not unit else _MOST_OTHERWISE, 10 * most)
        step = 1.0 if is_whole else _step_for(min(map(abs, usual)))
        return Range(-high if min(usual) < 0 else 0.0, high, step, tuple(usual), unit)


def _step_for(number: float) -> float:
    return max(min(0.01, 10.0 ** (math.floor(math.log10(number)) - 2)), 1e-10)


def in_money(unit: str | None) -> bool:
    return any(sign in (unit or "") for sign in "€$£")


def is_counted(unit: str | None) -> bool:
    return not (in_money(unit) or unit == "%" or _is_measure(unit))


def _is_measure(unit: str | None) -> bool:
    above = parse_unit(unit).sides[0]
    return bool(above) and any(parse_unit(".".join(above)).factor_to[parse_unit(each)] for each in _MEASURES)
