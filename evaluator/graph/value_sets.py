"""The values that a part of a formula can have, over many situations at once.

A few values are known exactly, with their units. The others are known only by their kind, such as "some number".
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from datetime import date
from typing import Any, Final, NamedTuple

from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, PAYLOAD, UNDEFINED, YES, Record
from rulestore.evaluator.values.timelines import Timeline
from rulestore.evaluator.values.units import BARE, Unit

Exact = tuple[Any, Unit]  # a payload and its unit

_MOST_EXACT_VALUES = 16  # past this only kinds are kept, which is what makes the analysis of a cycle end


class Kind:
    """One bit for each kind of payload. They are plain integers, because `enum.Flag` is twenty times slower."""

    YES: Final = 1
    NO: Final = 2
    NOT_APPLICABLE: Final = 4
    UNDEFINED: Final = 8
    ZERO: Final = 16
    NONZERO: Final = 32
    TEXT: Final = 64
    DATE: Final = 128
    RECORD: Final = 256
    TIMELINE: Final = 512

    NUMBER: Final = ZERO | NONZERO
    ABSENT: Final = NO | NOT_APPLICABLE  # what fails a condition
    MARK: Final = YES | ABSENT | UNDEFINED
    ANY: Final = 1023


_KIND_OF_MARK = {YES: Kind.YES, NO: Kind.NO, NOT_APPLICABLE: Kind.NOT_APPLICABLE, UNDEFINED: Kind.UNDEFINED}
_KIND_OF_TYPE = {str: Kind.TEXT, date: Kind.DATE, Record: Kind.RECORD, Timeline: Kind.TIMELINE}


def kind_of(payload: Any) -> int:
    if type(payload) is float:
        return Kind.NONZERO if payload else Kind.ZERO
    return _KIND_OF_TYPE.get(type(payload)) or _KIND_OF_MARK[payload]


def each_kind(kinds: int) -> list[int]:
    return [1 << at for at in range(kinds.bit_length()) if kinds >> at & 1]


class Possible(NamedTuple):
    """A set of values. It is empty for a part that never runs, or always fails."""

    kinds: int  # of all its values
    vague: int  # the kinds of which it holds every value, in any unit
    exact: frozenset[Exact]  # its values of the other kinds

    def allows(self, payload: Any, unit: Unit) -> bool:
        return bool(self.vague & kind_of(payload)) or (payload, unit) in self.exact

    @property
    def only_value(self) -> Exact | None:
        """The value, if it is the same in every situation."""
        return next(iter(self.exact)) if not self.vague and len(self.exact) == 1 else None

    def __or__(self, other: Possible) -> Possible:
        if not other.kinds or other is self:
            return self
        return _normal(self.vague | other.vague, self.exact | other.exact) if self.kinds else other

    def without(self, kinds: int) -> Possible:
        if not self.kinds & kinds:
            return self
        kept = frozenset(each for each in self.exact if not kind_of(each[PAYLOAD]) & kinds)
        return Possible(self.kinds & ~kinds, self.vague & ~kinds, kept)

    def lent(self, unit: Unit) -> Possible:
        """With this unit for the values that have none."""
        if unit is BARE or not self.exact:
            return self
        return self._replace(exact=frozenset((payload, unit if own is BARE else own) for payload, own in self.exact))


def any_of(kinds: int) -> Possible:
    return Possible(kinds, kinds, frozenset())


def exactly(payload: Any, unit: Unit = BARE) -> Possible:
    kind = kind_of(payload)
    if kind == Kind.TIMELINE or (kind == Kind.NONZERO and not math.isfinite(payload)):
        return any_of(kind)
    return Possible(kind, 0, frozenset({(payload, unit)}))


def union(sets: Iterable[Possible]) -> Possible:
    found = NOTHING
    for each in sets:
        found |= each
    return found


def _normal(vague: int, exact: frozenset[Exact]) -> Possible:
    kinds = vague
    for payload, _ in exact:
        kinds |= kind_of(payload)
    if len(exact) > _MOST_EXACT_VALUES:
        vague = kinds
    if vague and exact:
        exact = frozenset(each for each in exact if not kind_of(each[PAYLOAD]) & vague)
    return Possible(kinds, vague, exact)


NOTHING = any_of(0)
ANYTHING = any_of(Kind.ANY)
