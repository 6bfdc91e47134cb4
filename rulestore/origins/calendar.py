"""The days on which each version is in force, and the periods that results are for."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from typing import Any, NamedTuple

from rulestore.importer.errors import Problem, error

_DAY = timedelta(1)
_PERIOD = re.compile(r"([1-9][0-9]{3})(?:-([0-9]{2})(?:-([0-9]{2}))?)?")
_MOST_SPANS_SHOWN = 12


class InForce(NamedTuple):
    """Both days count."""

    version: int
    first_day: date
    last_day: date | None  # None while it has no end
    run: int  # the one that enacted it

    def covers(self, day: date) -> bool:
        return self.first_day <= day <= (self.last_day or date.max)

    def to_json(self) -> dict[str, Any]:
        days = {"from": self.first_day.isoformat(), "until": self.last_day and self.last_day.isoformat()}
        return days | {"version": self.version, "run": self.run}

    def __str__(self) -> str:
        return f"version {self.version} from {self.first_day}" + f" until {self.last_day}" * bool(self.last_day)


class PayPeriod(int):
    """A year, a month or a day, as the number that its digits make: 2026, 202603 or 20260315."""

    @classmethod
    def named(cls, text: str | int) -> PayPeriod:
        if isinstance(text, PayPeriod):
            return text
        if found := _PERIOD.fullmatch(str(text).strip()):
            with suppress(ValueError):
                date(*(int(each or 1) for each in found.groups()))
                return cls(found[0].replace("-", ""))
        raise error(f"{text!r} is not a period", hint="Write 2026, 2026-03 or 2026-03-15.")

    @property
    def _parts(self) -> list[int]:
        digits = f"{self:d}"
        return [int(each) for each in (digits[:4], digits[4:6], digits[6:]) if each]

    @property
    def first_day(self) -> date:
        return date(*[*self._parts, 1, 1][:3])

    @property
    def last_day(self) -> date:
        match self._parts:
            case [year] | [year, 12]:
                return date(year, 12, 31)
            case [year, month]:
                return date(year, month + 1, 1) - _DAY
        return self.first_day

    def precedes(self, other: PayPeriod) -> bool:
        """Only one of the same length does."""
        return self < other and len(self._parts) == len(other._parts)

    def adjoins(self, later: PayPeriod) -> bool:
        return self.last_day + _DAY == later.first_day

    def __str__(self) -> str:
        return "-".join(f"{each:02}" for each in self._parts)


class Calendar:
    def __init__(self, enactments: Iterable[InForce]) -> None:
        """They come oldest first, and a later one wins on the days that it covers."""
        self.spans: list[InForce] = []
        for new in enactments:
            first, last, kept = new.first_day, new.last_day or date.max, [new]
            for old in self.spans:
                end = old.last_day or date.max
                kept += [old._replace(last_day=min(end, first - _DAY))] if old.first_day < first else []
                kept += [old._replace(first_day=max(old.first_day, last + _DAY))] if end > last else []
            self.spans = sorted(kept, key=lambda each: each.first_day)

    def find(self, day: date) -> int | None:
        return next((each.version for each in self.spans if each.covers(day)), None)

    def version_on(self, day: date) -> int:
        if version := self.find(day):
            return version
        nearest = sorted(self.spans, key=lambda each: abs(each.first_day - day))[:_MOST_SPANS_SHOWN]
        listed = "".join(f"\n      {each}" for each in self.spans if each in nearest)
        hint = f"In force:{listed}" if listed else "None is enacted: see 'rulestore enact'."
        raise error(f"no version is in force on {day}", hint=hint, code="not-in-force")

    def changes_within(self, period: PayPeriod) -> list[Problem]:
        used, first, last = self.find(period.first_day), period.first_day, period.last_day
        days = {each.first_day for each in self.spans}
        days |= {each.last_day + _DAY for each in self.spans if (each.last_day or last) < last and each.last_day}
        for day in sorted(each for each in days if first < each <= last and self.find(each) != used):
            other = f"version {self.find(day)}" if self.find(day) else "no version"
            message = f"{period} is computed with version {used}, but {other} is in force from {day}"
            return [Problem(message, hint="A period takes the version of its first day.", code="within-period")]
        return []

    def doubts_about_latest(self, latest: int) -> list[Problem]:
        if not self.spans or (current := self.find(date.today())) == latest:
            return []
        message = (
            f"this is version {latest}, the latest, and {f'version {current}' if current else 'none'} is in force today"
        )
        return [Problem(message, hint="Choose with --on DATE, or with --at.", code="not-in-force")]
