"""The values that a part of a formula can have, over many situations at once.

A few values are known exactly, with their units. The others are known only by their tag, such as "some number".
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

_MOST_EXACT_VALUES = 16  # past this only tags are kept, which is what makes the analysis of a cycle end


class Tag:
    """One bit for each sort of payload. They are plain integers, because `enum.Flag` is twenty times slower."""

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


_TAG_OF_MARK = {YES: Tag.YES, NO: Tag.NO, NOT_APPLICABLE: Tag.NOT_APPLICABLE, UNDEFINED: Tag.UNDEFINED}
_TAG_OF_TYPE = {str: Tag.TEXT, date: Tag.DATE, Record: Tag.RECORD, Timeline: Tag.TIMELINE}


def tag_of(payload: Any) -> int:
    if type(payload) is float:
        return Tag.NONZERO if payload else Tag.ZERO
    return _TAG_OF_TYPE.get(type(payload)) or _TAG_OF_MARK[payload]


def each_tag(tags: int) -> list[int]:
    return [1 << at for at in range(tags.bit_length()) if tags >> at & 1]


class Possible(NamedTuple):
    """A set of values. It is empty for a part that never runs, or always fails."""

    tags: int  # of all its values
    vague: int  # the tags for which it holds every value, in any unit
    exact: frozenset[Exact]  # its values with other tags

    def allows(self, payload: Any, unit: Unit) -> bool:
        return bool(self.vague & tag_of(payload)) or (payload, unit) in self.exact

    @property
    def only_value(self) -> Exact | None:
        """The value, if it is the same in every situation."""
        return next(iter(self.exact)) if not self.vague and len(self.exact) == 1 else None

    def __or__(self, other: Possible) -> Possible:
        if not other.tags or other is self:
            return self
        return _normal(self.vague | other.vague, self.exact | other.exact) if self.tags else other

    def without(self, tags: int) -> Possible:
        if not self.tags & tags:
            return self
        kept = frozenset(each for each in self.exact if not tag_of(each[PAYLOAD]) & tags)
        return Possible(self.tags & ~tags, self.vague & ~tags, kept)

    def lent(self, unit: Unit) -> Possible:
        """With this unit for the values that have none."""
        if unit is BARE or not self.exact:
            return self
        return self._replace(exact=frozenset((payload, unit if own is BARE else own) for payload, own in self.exact))


def any_of(tags: int) -> Possible:
    return Possible(tags, tags, frozenset())


def exactly(payload: Any, unit: Unit = BARE) -> Possible:
    tag = tag_of(payload)
    if tag == Tag.TIMELINE or (tag == Tag.NONZERO and not math.isfinite(payload)):
        return any_of(tag)
    return Possible(tag, 0, frozenset({(payload, unit)}))


def union(sets: Iterable[Possible]) -> Possible:
    found = NOTHING
    for each in sets:
        found |= each
    return found


def _normal(vague: int, exact: frozenset[Exact]) -> Possible:
    tags = vague
    for payload, _ in exact:
        tags |= tag_of(payload)
    if len(exact) > _MOST_EXACT_VALUES:
        vague = tags
    if vague and exact:
        exact = frozenset(each for each in exact if not tag_of(each[PAYLOAD]) & vague)
    return Possible(tags, vague, exact)


NOTHING = any_of(0)
ANYTHING = any_of(Tag.ANY)
