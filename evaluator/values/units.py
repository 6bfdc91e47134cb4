"""Units as interned objects that remember their products and conversion factors."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Generic, NamedTuple, TypeVar

from rulestore.importer import limits
from rulestore.importer.errors import error
from rulestore.importer.syntax.units import PLURALS_ALIKE, singular, split_unit

from .measures import measure

Words = tuple[str, ...]
# Above the bar, then below. Applied one after the other, they give the reference engine's very last bit.
Factor = tuple[float, float]
_T = TypeVar("_T")
_PERIODS = {"day": "jour", "month": "mois", "quarter": "trimestre", "year": "an"}
_DURATIONS = ("jour", "mois", "trimestre", "an")
_SUPERSCRIPTS = {2: "²", 3: "³"}


class _Memo(dict["Unit", _T], Generic[_T]):
    def __init__(self, work_out: Callable[[Unit], _T]) -> None:
        self._work_out = work_out

    def __missing__(self, other: Unit) -> _T:
        found = self[other] = self._work_out(other)
        return found


class _Style(NamedTuple):
    is_raised: bool = False  # it was written `m²`, not `m2`
    plurals_alike: bool = False
    is_averaged: bool = False  # a duration to which days and months were both added, at 365 days a year


_PLAIN = _Style()


class Unit:
    """Compare units with `is`."""

    def __init__(self, above: Words, below: Words, is_ratio: bool = False, style: _Style = _PLAIN) -> None:
        self.above, self.below = above, below
        # `3 kg / 500 g` and `8 / 80%` hide a factor in their unit; `5 jour/an`, declared so, does not.
        self.is_ratio = is_ratio
        self._style = style
        self.factor_to = _Memo(self._factor_to)  # None if the two are unrelated
        self.times = _Memo(self._times)  # the unit, and what to divide the product by
        self.over = _Memo(self._over)
        self.plus = _Memo(self._plus)  # that of a sum, once the other is converted to this one

    def __repr__(self) -> str:
        return f"Unit({self.text!r})"

    @cached_property
    def text(self) -> str:
        above, below = (".".join(self._powers(side)) for side in _cancelled(self.above, self.below, str))
        return f"{above}/{below}" if below else above

    @cached_property
    def sides(self) -> tuple[Words, Words]:
        """The words as the JavaScript engine holds them: `m2` is two, and `m²` is one."""
        return (
            (self._powers(self.above), self._powers(self.below)) if self._style.is_raised else (self.above, self.below)
        )

    def _powers(self, side: Words) -> Words:
        signs = {1: ""} | (_SUPERSCRIPTS if self._style.is_raised else {})
        return tuple(word + signs.get(power, str(power)) for word, power in Counter(side).items())

    @cached_property
    def plain(self) -> Unit:
        """What is left of a ratio once its hidden factor is taken out."""
        if not self._measure[1]:
            return EMPTY
        return _unit(self.above, tuple(word for word in self.below if word != "%"), style=self._style)

    @cached_property
    def simplified(self) -> Unit:
        """With convertible words cancelled. A percentage stays only if it stands alone above the bar."""
        if self is BARE or (len(self.above) < 2 and not self.below):
            return self
        alike = self._style.plurals_alike
        above, below = _cancelled(self.above, self.below, lambda word: tuple(measure(word, alike)[1].items()))
        if above and set(above) == {"%"}:
            return _unit(("%",), below)
        above, below = (tuple(word for word in side if word != "%") for side in (above, below))
        return _unit(above, below, style=self._style)

    @cached_property
    def reduced(self) -> Unit | None:
        """What a computed unit such as `an/mois` or `€.mois/an` comes to. None if it hides no factor."""
        if self.is_ratio:
            wanted = self.plain
        elif self._measure[1] and "%" not in self.above:
            wanted = self.simplified
        else:
            return None
        return None if self.factor_to[wanted] in (None, (1.0, 1.0)) else wanted

    @property
    def is_averaged(self) -> bool:
        return self._style.is_averaged

    @cached_property
    def _measure(self) -> tuple[Fraction, dict[str, int]]:
        size, powers = Fraction(1), Counter[str]()
        for side, sign in ((self.above, 1), (self.below, -1)):
            for word in side:
                word_size, dimensions = measure(word, self._style.plurals_alike)
                size *= word_size**sign
                powers.update({name: power * sign for name, power in dimensions.items()})
        return size, {name: power for name, power in powers.items() if power}

    @property
    def _hides_a_factor(self) -> bool:
        return "%" in self.below or (bool(self.below) and not self._measure[1])

    def _factor_to(self, other: Unit) -> Factor | None:
        if self is other or self is BARE or other is BARE:
            return 1.0, 1.0
        (size, dimensions), (other_size, other_dimensions) = self._measure, other._measure
        if dimensions != other_dimensions:
            return None
        (above, kinds), (other_above, other_kinds) = (
            _unit(each.above, (), style=each._style)._measure for each in (self, other)
        )
        first = above / other_above if kinds == other_kinds else size / other_size
        return float(first), float(size / other_size / first)

    def _combined(self, other: Unit, above: Words, below: Words) -> Unit:
        style = _Style(*map(max, self._style, other._style))
        above, below = _cancelled(above, below, singular if style.plurals_alike else str)
        if len(above) + len(below) > 4 * limits.UNIT_POWER:
            raise error(f"a unit has grown past the limit of {4 * limits.UNIT_POWER} factors")
        plain = _unit(above, below, style=style)
        if not plain._hides_a_factor or any(each._hides_a_factor and not each.is_ratio for each in (self, other)):
            return plain
        return _unit(above, below, is_ratio=True, style=style)

    def _times(self, other: Unit) -> tuple[Unit, float]:
        if self is BARE and other is BARE:
            return BARE, 1.0
        product = self._combined(other, self.above + other.above, self.below + other.below)
        return (product.over[PERCENT], 100.0) if "%" in product.above else (product, 1.0)

    def _plus(self, other: Unit) -> Unit:
        words = {singular(self.text), singular(other.text)}
        is_mixed = len(words) == 2 and "jour" in words and self.factor_to[other] is not None and "" not in words
        if not (is_mixed or other.is_averaged):
            return self
        return _unit(self.above, self.below, self.is_ratio, self._style._replace(is_averaged=True))

    def _over(self, other: Unit) -> Unit:
        return self._combined(other, self.above + other.below, self.below + other.above)


_interned: dict[tuple[Words, Words, bool, _Style], Unit] = {}


def _unit(above: Words, below: Words, is_ratio: bool = False, style: _Style = _PLAIN) -> Unit:
    if style != _PLAIN:  # a style that makes no difference must not make another unit
        has_power = any(len(set(side)) < len(side) for side in (above, below))
        has_plural = any(singular(word) != word for word in above + below)
        is_duration = style.is_averaged and len(above) == 1 and not below and singular(above[0]) in _DURATIONS
        style = _Style(style.is_raised and has_power, style.plurals_alike and has_plural, is_duration)
    key = (above, below, is_ratio, style)
    return _interned.get(key) or _interned.setdefault(key, Unit(*key))


def _cancelled(above: Words, below: Words, kind_of: Callable[[str], object]) -> tuple[Words, Words]:
    kept, left = [], list(below)
    for word in above:
        match = next((other for other in left if kind_of(other) == kind_of(word)), None)
        if match is None:
            kept.append(word)
        else:
            left.remove(match)
    return tuple(kept), tuple(left)


@lru_cache(maxsize=4096)
def parse_unit(text: str | None) -> Unit:
    if text is None:
        return BARE
    style = _Style("²" in text or "³" in text, text.startswith(PLURALS_ALIKE))
    return _unit(*split_unit(text.removeprefix(PLURALS_ALIKE)), style=style)


def french_periods(*units: Unit) -> str | None:
    """The hint for units that would convert if their periods were not in English."""
    words = {word.removesuffix("s"): word for unit in units for word in (*unit.above, *unit.below)}
    pairs = [f"'{french}' for '{words[english]}'" for english, french in _PERIODS.items() if english in words]
    return f"Only French periods convert: write {' and '.join(pairs)}." if pairs else None


def differ_by_plurals(first: Unit, second: Unit) -> bool:
    one, other = (parse_unit(PLURALS_ALIKE + each.text) for each in (first, second))
    return one.factor_to[other] is not None


BARE = Unit((), ())  # a number written without a unit: it takes the unit of what it meets
EMPTY = _unit((), ())  # a number whose units have cancelled: 0.8 of these is 80 %
PERCENT = _unit(("%",), ())
