"""The `Result` that an evaluation returns, and how a value is printed or turned into JSON."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from dataclasses import FrozenInstanceError, dataclass
from datetime import date
from decimal import Decimal, localcontext
from functools import cached_property
from html import escape
from typing import Any, Literal

from rulestore.evaluator.values.payloads import NOT_APPLICABLE, PAYLOAD, UNDEFINED, YES, Record, Value, format_date
from rulestore.evaluator.values.timelines import Timeline, single
from rulestore.evaluator.values.units import Unit
from rulestore.importer.errors import Problem, RulestoreError, error, some_of
from rulestore.importer.nodes import Mark

Status = Literal["value", "not_applicable", "undefined"]
Plain = float | bool | str | date | None

_MOST_NAMES_SHOWN = 3
_DIGITS_OF_A_FLOAT = 330
_PADDING = re.compile(r"(.?[<>^])?\d*s?")
_FRENCH_WORDS = {"not_applicable": "non applicable", "undefined": "non défini", "error": "erreur"}


@dataclass(frozen=True)
class Period:
    """A stretch of time over which a value holds. Both days count; None is an open end."""

    start: date | None
    end: date | None
    status: Status
    value: Plain

    def to_json(self) -> dict[str, Any]:
        fields = {"start": self.start, "end": self.end, "status": self.status, "value": self.value}
        return {name: to_json_value(value) for name, value in fields.items()}


_NO_PERIODS: tuple[Period, ...] = ()


class _NoNumber(RulestoreError, TypeError, ValueError):
    """Callers of `float()` catch one or the other."""


class Result:
    """The outcome of a question. It does not change when its engine does."""

    status: Status
    value: Plain
    unit: str | None
    periods: tuple[Period, ...]  # empty unless the value varies over time; `value` is then their mean
    unit_words: tuple[tuple[str, ...], tuple[str, ...]]  # above and below the bar, even where there is no value
    _flags: int
    _read_flags: Callable[[int], tuple[list[str], list[Problem]]]

    def __init__(self, outcome: Value, read_flags: Callable[[int], tuple[list[str], list[Problem]]]) -> None:
        timeline, periods = outcome[PAYLOAD], _NO_PERIODS
        if type(timeline) is Timeline:
            periods = tuple(Period(start, end, *plain(payload)) for start, end, payload in timeline.pieces())
            outcome = single(outcome)
        payload, unit, flags = outcome
        status, value = plain(payload)
        own = self.__dict__
        own["status"], own["value"], own["unit"], own["periods"] = status, value, unit_text(payload, unit), periods
        own["_flags"], own["_read_flags"], own["unit_words"] = flags, read_flags, unit.sides

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    @cached_property
    def _missing_and_warnings(self) -> tuple[list[str], list[Problem]]:
        return self._read_flags(self._flags) if self._flags else ([], [])

    @property
    def missing(self) -> list[str]:
        """The unanswered inputs, the most useful question first."""
        return list(self._missing_and_warnings[0])

    @property
    def warnings(self) -> list[Problem]:
        return list(self._missing_and_warnings[1])

    def to_json(self) -> dict[str, Any]:
        data = {"status": self.status, "value": to_json_value(self.value), "unit": self.unit, "missing": self.missing}
        return data | {"periods": [period.to_json() for period in self.periods]} if self.periods else data

    def format(self, locale: str = "en", *, decimals: int | None = None) -> str:
        """As people of that language write it: `3 943,58 €/mois`. The spaces do not break."""
        return localised(self.status, self.value, self.unit, locale, decimals)

    def __bool__(self) -> bool:
        return bool(self.value)

    def __float__(self) -> float:
        if not isinstance(self.value, (float, bool)):
            raise _NoNumber(Problem(f"the result is {self}, not a number", hint="Look at its status first."))
        return float(self.value)

    def __int__(self) -> int:
        return int(float(self))

    def __round__(self, digits: int | None = None) -> float:
        return round(float(self), digits)

    def __format__(self, spec: str) -> str:
        """A spec applies to the value alone. One that only pads suits any result."""
        if not spec or (_PADDING.fullmatch(spec) and type(self.value) is not float):
            return format(str(self), spec)
        return format(self.value if isinstance(self.value, (str, date)) else float(self), spec)

    def _repr_html_(self) -> str:
        missing = (
            f" <small>unanswered: {escape(some_of(self.missing, _MOST_NAMES_SHOWN))}</small>" if self.missing else ""
        )
        return f"<strong>{escape(str(self))}</strong>{missing}"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result):
            return NotImplemented
        return type(self.value) is type(other.value) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash((self.status, self.value, self.unit))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_missing_and_warnings": self._missing_and_warnings, "_read_flags": None}

    def __repr__(self) -> str:
        missing = repr(self.missing) if len(self.missing) <= _MOST_NAMES_SHOWN else f"<{len(self.missing)} inputs>"
        return f"Result(status={self.status!r}, value={self.value!r}, unit={self.unit!r}, missing={missing})"

    def __str__(self) -> str:
        return format_value(self.status, self.value, self.unit)


@dataclass(frozen=True)
class Failure:
    """Stands for a result, in a list of them, where the computation failed."""

    problems: tuple[Problem, ...]
    status = "error"
    value = None
    unit = None

    @property
    def message(self) -> str:
        return str(RulestoreError(*self.problems))

    def to_json(self) -> dict[str, Any]:
        return {"status": "error", "value": None, "unit": None, "missing": [], "message": self.message}

    def __bool__(self) -> bool:
        return False

    def __str__(self) -> str:
        return "error"


def plain(payload: Any) -> tuple[Status, Plain]:
    if type(payload) is float:
        return "value", payload + 0.0  # never -0.0
    if payload is NOT_APPLICABLE or payload is UNDEFINED:
        return "not_applicable" if payload is NOT_APPLICABLE else "undefined", None
    if isinstance(payload, Mark):
        return "value", payload is YES
    return "value", json.dumps(json.loads(payload.json), ensure_ascii=False) if type(payload) is Record else payload


def unit_text(payload: Any, unit: Unit) -> str | None:
    return unit.text or None if type(payload) is float else None


def to_json_value(value: Any) -> Any:
    return format_date(value) if isinstance(value, date) else value


def format_value(status: str, value: Any, unit: str | None = None) -> str:
    """For people: cents for amounts, and four significant digits for small numbers."""
    if status != "value":
        return status.replace("_", " ")
    if isinstance(value, bool):
        return "oui" if value else "non"
    if not isinstance(value, (int, float)):
        return str(to_json_value(value))
    digits = f"{value:.4g}" if abs(value) < 1 or abs(value) >= 1e15 else f"{value:.{2 if abs(value) >= 100 else 4}f}"
    if "." in digits and "e" not in digits:
        digits = digits.rstrip("0").rstrip(".")
        digits += "0" if "€" in (unit or "") and len(digits.partition(".")[2]) == 1 else ""
    return f"{digits} {unit}" if unit else digits


def format_difference(size: float, unit: str | None) -> str:
    is_money = "€" in (unit or "") and abs(size) >= 0.1
    return ("+" if size > 0 else "") + format_value("value", round(size, 2) if is_money else size, unit)


def localised(
    status: str, value: Any, unit: str | None, locale: str, decimals: int | None = None, *, is_grouped: bool = True
) -> str:
    """Words are French or English; numbers and dates follow any locale, with the digits of `format_value`."""
    from babel import Locale, UnknownLocaleError
    from babel.dates import format_skeleton
    from babel.numbers import format_decimal

    try:
        language = Locale.parse(str(locale).replace("-", "_"))
    except (UnknownLocaleError, ValueError):
        raise error(f"there is no locale {locale!r}", hint="Try 'fr' or 'en'.") from None
    is_french = language.language == "fr"
    if status != "value":
        return _FRENCH_WORDS[status] if is_french else format_value(status, value)
    if isinstance(value, bool):
        return format_value(status, value) if is_french else "yes" if value else "no"
    if not isinstance(value, (int, float)):
        return format_skeleton("yMd", value, locale=language) if isinstance(value, date) else str(value)
    digits = Decimal(
        format_value(status, value, unit).partition(" ")[0] if decimals is None else f"{value:.{decimals}f}"
    )
    if "€" in (unit or "") and decimals is None and 1 <= abs(value) < 1e15 and digits != round(digits):
        digits = Decimal(f"{value:.2f}")
    places = "0" * -min(int(digits.as_tuple().exponent), 0) if digits.is_finite() else ""
    with localcontext(prec=_DIGITS_OF_A_FLOAT + len(places)):  # Babel rounds within the context's precision
        text = format_decimal(digits + 0, f"#,##0.{places}".rstrip("."), language, group_separator=is_grouped)
    return f"{text}\xa0{unit}" if unit else text
