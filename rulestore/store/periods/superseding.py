"""Which earlier result a difference is counted from, so that the differences of all runs add up."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache

from rulestore.evaluator.results import Result
from rulestore.evaluator.values.payloads import NOT_APPLICABLE
from rulestore.evaluator.values.units import BARE
from rulestore.importer.errors import Problem
from rulestore.store.situations.carrying import Carrier
from rulestore.store.situations.listing import move_between
from rulestore.store.situations.result_rows import Stored

from .ledger import Ledger, PeriodRow

ABSENT, UNDEFINED = "not-in-version", "undefined"

Held = Mapping[int, Sequence[PeriodRow]]  # one person's rows of one period, by series


class Superseding:
    def __init__(self, ledger: Ledger) -> None:
        self._results = ledger.results
        self._carrier = cache(lambda version: Carrier(ledger.records, version))
        self.absence = cache(self._absence)

    def before(self, held: Held, row: PeriodRow) -> PeriodRow | None:
        """An undefined result is passed over, since nothing was paid for it."""
        if earlier := [each for each in held.get(row.series, ()) if each.run < row.run]:
            if row.stored.status == UNDEFINED:
                return earlier[-1]
            return next((each for each in reversed(earlier) if each.stored.status != UNDEFINED), earlier[-1])
        first = min((rows[0] for rows in held.values()), key=lambda each: each.run, default=row)
        rule = self._results.rule_names[row.stored.rule_id]
        if first.run < row.run and not self._carrier(first.version).rule(row.version, rule):
            return first._replace(series=row.series, stored=self.absence(rule))  # a correction brought the rule in
        return None

    def has_moved(self, held: Held, row: PeriodRow) -> bool:
        before = self.before(held, row)
        return bool(before and move_between(self._results, before.stored, row.stored))

    def _absence(self, rule: str) -> Stored:
        why = Problem("the version in force does not have this rule, so it is not applicable", rule, code=ABSENT)
        return self._results.stored(rule, Result((NOT_APPLICABLE, BARE, 1), lambda _: ([], [why])), None)
