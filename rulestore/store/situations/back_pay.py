"""The differences that one run made to periods, added up by period, by reason and by person."""

from __future__ import annotations

import heapq
import pickle
import weakref
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from tempfile import SpooledTemporaryFile
from typing import Any, NamedTuple

from rulestore.reports.back_pay_page import back_pay_page

from .listing import StoredResult

_AT_ONCE, _MOST_BYTES_IN_MEMORY = 5_000, 4 << 20
_MOST_PEOPLE_ON_A_PAGE = 1000

_Key = tuple[str, str, str | None]  # a label, a rule and a unit


class Subtotal(NamedTuple):
    label: str  # a period, a reason or a person; '' for all
    rule: str
    unit: str | None
    moved: int
    difference: float | None  # None if none of them is an amount


class _Sums:
    def __init__(self) -> None:
        self.counts, self.amounts = Counter[_Key](), defaultdict[_Key, float](float)

    def add(self, key: _Key, amount: float | None) -> None:
        self.counts[key] += 1
        if amount is not None:
            self.amounts[key] += amount

    def subtotals(self) -> list[Subtotal]:
        return [Subtotal(*key, count, self.amounts.get(key)) for key, count in self.counts.items()]


class BackPay:
    """Iterating gives each result that moved, by period. They may be millions, so they wait in a temporary file."""

    def __init__(
        self,
        run: int | None,
        moves: Iterable[StoredResult],
        running_totals: Iterable[str] = (),
        names: Mapping[tuple[str, str], str] | None = None,
    ) -> None:
        """A running total has the same difference again in each later period, so it is added up by period alone.

        A rule that periods call by different names is added up under one. `names` gives it, by period and name.
        """
        self.run, self.moved, self.running_totals, self._names = run, 0, sorted(running_totals), names or {}
        self.without_amount = 0  # how many have no difference, and so are in no sum
        self._file = SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY)  # noqa: SIM115 (it lasts as long as this object)
        weakref.finalize(self, self._file.close)
        self._offsets, self._sizes = list[int](), defaultdict[str, float](float)
        totals, periods, reasons, pending = _Sums(), _Sums(), _Sums(), iter(moves)
        while some := list(islice(pending, _AT_ONCE)):
            self._offsets.append(self._file.tell())
            pickle.dump(some, self._file)
            self.moved += len(some)
            for each in some:
                rule, unit = self._name(each), each.unit
                self.without_amount += each.difference is None
                periods.add((str(each.period), rule, unit), each.difference)
                is_added = rule not in self.running_totals
                self._sizes[each.situation] += abs(each.difference or 0) * is_added
                if not is_added:
                    continue
                totals.add(("", rule, unit), each.difference)
                for reason in each.reasons:
                    reasons.add((str(reason), rule, unit), reason.amount)
        self.totals, self.by_period = totals.subtotals(), periods.subtotals()
        self.by_reason = sorted(reasons.subtotals(), key=lambda each: (each.rule, -abs(each.difference or 0)))
        self.people = len(self._sizes)

    def __iter__(self) -> Iterator[StoredResult]:
        for offset in self._offsets:
            self._file.seek(offset)
            yield from pickle.load(self._file)

    @property
    def notes(self) -> list[str]:
        """What the sums leave out, in words."""
        said = [f"'{rule}' is a running total, so it is not added up over periods." for rule in self.running_totals]
        if self.without_amount:
            said.append(f"No sum has the {self.without_amount:,} that are not amounts, or are undefined on one side.")
        return said

    def by_person(self, most: int | None = None) -> list[Subtotal]:
        """For those whose results moved most."""
        sums, names = _Sums(), self._largest(most)
        for each in self:
            if each.situation in names and (rule := self._name(each)) not in self.running_totals:
                sums.add((each.situation, rule, each.unit), each.difference)
        return sorted(sums.subtotals(), key=lambda each: (names[each.label], each.rule))

    def html(self) -> str:
        """As a page that needs no other file. It details the thousand people whose results moved most."""
        names = self._largest(_MOST_PEOPLE_ON_A_PAGE)
        moves = sorted((each for each in self if each.situation in names), key=lambda each: names[each.situation])
        return back_pay_page(self, self.by_person(len(names)), moves)

    def to_json(self) -> dict[str, Any]:
        lists = {key: [each._asdict() for each in getattr(self, key)] for key in ("totals", "by_period", "by_reason")}
        return {
            key: getattr(self, key) for key in ("run", "moved", "people", "without_amount", "running_totals")
        } | lists

    def __reduce__(self) -> tuple[Any, ...]:
        return BackPay, (self.run, list(self), self.running_totals, self._names)

    def _name(self, move: StoredResult) -> str:
        return self._names.get((str(move.period), move.rule), move.rule)

    def _largest(self, most: int | None) -> dict[str, int]:
        """Each with its rank."""
        names = heapq.nsmallest(
            self.people if most is None else most, self._sizes, key=lambda name: (-self._sizes[name], name)
        )
        return {name: rank for rank, name in enumerate(names)}
