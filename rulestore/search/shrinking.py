"""Shrinks a situation that shows something to few and round answers, and finds the range over which it does."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from rulestore.evaluator.results import to_json_value
from rulestore.evaluator.values.constants import constant_value
from rulestore.evaluator.values.payloads import format_date
from rulestore.importer.errors import ignoring_faults
from rulestore.importer.nodes import Op
from rulestore.importer.syntax.expressions import parse_expression

from .domains import Domains, Range

Answers = dict[str, Any]
Test = Callable[[Answers], bool]


@dataclass(frozen=True)
class Stretch:
    """The values of one input around a witness's for which the result moves. Both ends count; None is no end."""

    rule: str
    low: float | date | None
    high: float | date | None
    unit: str | None

    def __str__(self) -> str:
        low, high = map(self._shown, (self.low, self.high))
        ends = f"at {low}" if low == high else f"from {low} to {high}" if low and high else ""
        return f"{self.rule} {ends or (f'from {low}' if low else f'up to {high}')} {self.unit or ''}".rstrip()

    def _shown(self, end: float | date | None) -> str | None:
        if end is None or isinstance(end, date):
            return None if end is None else format_date(end)
        return f"{end:.2f}" if "€" in (self.unit or "") and end % 1 != 0 and end == round(end, 2) else f"{end:.15g}"

    def to_json(self) -> dict[str, Any]:
        return {key: to_json_value(value) for key, value in vars(self).items()}


def shrink(answers: Answers, start: Mapping[str, Any], domains: Domains, shows: Test) -> Answers:
    """As few differences from `start` as will do, then the roundest numbers."""
    for _ in range(2):
        answers = _fewest(answers, start, shows)
        before = answers
        for rule, span, number in numbers_of(answers, domains):
            if answers[rule] != start.get(rule):
                plainer = list(span.rounder(number))
                usual = span.usual[:2] if plainer or 0 < number < min(span.usual) / 10 else ()
                fewer = range(1, int(number)) if span.step == 1 and number < 10 else ()
                trials = (answers | {rule: span.written(each)} for each in dict.fromkeys((*fewer, *usual, *plainer)))
                answers = next(filter(shows, trials), answers)
        if answers is before:
            break
    return answers


def stretch_of(answers: Answers, domains: Domains, shows: Test) -> Stretch | None:
    """For the input that has two ends, or failing that, one."""
    found = []
    for rule, span, number in numbers_of(answers, domains):

        def holds(point: float, rule: str = rule, span: Range = span) -> bool:
            return shows(answers | {rule: span.written(point)})

        low, high = (_edge(span, number, end, holds) for end in (span.low, span.high))
        low = None if low is not None and not span.is_date and 0 <= low < min(number, span.usual[0]) / 100 else low
        high = None if high is not None and not span.is_date and low is None and high > 100 * number else high
        if low is not None or high is not None:
            ends = (None if each is None else span.payload(each) for each in (low, high))
            found.append(Stretch(rule, next(ends), next(ends), span.unit))
            if low is not None and high is not None:
                return found[-1]
    return found[0] if found else None


def _fewest(answers: Answers, start: Mapping[str, Any], shows: Test) -> Answers:
    """Ever smaller groups of answers are put back as they were."""
    size = len(answers) + len(start)
    while True:
        size = max(size // 2, 1)
        differing = [rule for rule in {**start, **answers} if answers.get(rule) != start.get(rule)]
        for at in range(0, len(differing), size):
            restored = answers | {rule: start.get(rule) for rule in differing[at : at + size]}
            trial = {rule: answer for rule, answer in restored.items() if answer is not None}
            answers = trial if shows(trial) else answers
        if size == 1:
            return answers


def numbers_of(answers: Answers, domains: Domains) -> Iterator[tuple[str, Range, float]]:
    for rule, answer in list(answers.items()):
        domain = domains.get(rule)
        with ignoring_faults():
            node = parse_expression(str(answer)) if domain and domain.range else None
            if domain and domain.range and node and node.op is Op.CONSTANT:
                number = domain.range.position(constant_value(node))
                yield from [] if number is None else [(rule, domain.range, number)]


def _edge(span: Range, inside: float, end: float, holds: Callable[[float], bool]) -> float | None:
    """The last point that holds on the way to `end`: by ever longer strides, then by halving."""
    stride, outside = max(30.0 if span.is_date else abs(inside) / 30, span.step), None
    while outside is None and inside != end:
        point = span.snapped(min(inside + stride, end) if end > inside else max(inside - stride, end))
        if point == inside:
            break
        inside, outside, stride = (point, None, stride * 3) if holds(point) else (inside, point, stride)
    while outside is not None and (middle := span.snapped((inside + outside) / 2)) not in (inside, outside):
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return None if outside is None else inside
