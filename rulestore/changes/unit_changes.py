"""Tells what becomes of a number with no unit, when its rule does not take it alike in two versions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from rulestore.evaluator.answers.formulas import unit_given_by, unit_of_bare_number
from rulestore.evaluator.rules.descriptions import Rule
from rulestore.evaluator.values.units import BARE, EMPTY, Factor, Unit, parse_unit
from rulestore.importer.syntax.units import PLURALS_ALIKE

from .same_question import is_used_alike

_SAME_SIZE = (1.0, 1.0)


class UnitChange(NamedTuple):
    """What such a number counts, on each side."""

    source: Unit
    target: Unit
    factor: Factor | None = None  # from `source` to `written`; None if it cannot be converted
    written: Unit = BARE  # the target rule's own, which a bound can keep a bare number from taking

    def converted(self, number: float) -> str:
        assert self.factor
        return f"{repr(number * self.factor[0] * self.factor[1]).removesuffix('.0')} {self.written.text}"

    def takes(self, unit: Unit) -> bool:
        """Whether an amount in this unit means the same in the target."""
        return bool(self.factor if self.target is BARE else _factor(unit, self.target))

    def __str__(self) -> str:
        return f"one version takes a plain number {in_unit(self.source)}, and the other {in_unit(self.target)}"


def unit_change(was: Rule, now: Rule, renamed: Mapping[str, str]) -> UnitChange | None:
    """None if it means the same on both sides, as far as can be told."""
    if any(each.choices or each.type not in ("number", None) for each in (was, now)):
        return None
    source, target = unit_of_bare_number(was), unit_of_bare_number(now)
    if source is target:
        return None
    if BARE in (source, target):
        is_alike = is_used_alike(was, now, renamed)
        if unit_given_by(was) is unit_given_by(now) is BARE:  # the number stays bare on both sides
            return None if is_alike else UnitChange(source, target)
        return UnitChange(source, target, _SAME_SIZE if is_alike and target is BARE else None, source)
    if _factor(source, target) == _SAME_SIZE:
        return None
    written = parse_unit(now.unit) if now.unit else target
    return UnitChange(source, target, _factor(source, written), written)


def declares_same_unit(was: Rule, now: Rule) -> bool:
    return was.unit == now.unit and was._written.written.get("unité") == now._written.written.get("unité")


def in_unit(unit: Unit) -> str:
    return f"in {unit.text}" if unit.text else "as a plain ratio" if unit is EMPTY else "with no unit"


def _factor(source: Unit, target: Unit) -> Factor | None:
    one, other = (parse_unit(PLURALS_ALIKE + each.text) if each.text else each for each in (source, target))
    return source.factor_to[target] or one.factor_to[other]
