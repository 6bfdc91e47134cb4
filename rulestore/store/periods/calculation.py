"""What one period is computed from under one version: its answers, its date, and its running totals."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from rulestore.evaluator.answers.typed_text import CellReader
from rulestore.evaluator.incremental.program import Options
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.evaluator.values.payloads import format_date
from rulestore.importer.errors import Problem, error
from rulestore.importer.sources.project import PROJECT_FILE
from rulestore.origins.calendar import PayPeriod
from rulestore.store.database import schema
from rulestore.store.database.runs import release
from rulestore.store.database.transactions import NOW
from rulestore.store.situations.carrying import Carrier
from rulestore.store.situations.revisions import Revision

from .ledger import Ledger, PeriodRow
from .settings import Settings


class Start(NamedTuple):
    """Of one person."""

    own: dict[str, Any]  # their answers, as the version takes them
    totals: dict[str, Any]  # what is carried, by the names that the settings give the inputs
    warnings: tuple[Problem, ...]
    faults: tuple[Problem, ...]  # with any, nothing can be computed


class Calculation:
    def __init__(
        self,
        ledger: Ledger,
        period: PayPeriod,
        version: int,
        settings: Settings,
        run: int = NOW,
        draft: Rules | None = None,
    ) -> None:
        """It sees what `run` saw. With a `draft`, those rules stand for the version's."""
        self.ledger, self.period, self.version, self.settings, self._run = ledger, period, version, settings, run
        self.carrier = Carrier(ledger.records, version, draft, run)
        self.rules, self.options = self.carrier.rules, Options(period.first_day, **settings.switches)
        date_rule = settings.date_rule and self._named(settings.date_rule, "date-rule", is_needed=True)
        self.date_answer = {date_rule: format_date(period.first_day)} if date_rule else {}
        # A version from before a running total was brought in has no such input.
        self.inputs = {name: own for name in settings.carry if (own := self._named(name, "carry", is_needed=False))}
        sources = {
            name: self._named(each, "carry", is_needed=name in self.inputs) for name, each in settings.carry.items()
        }
        self.sources = {name: own for name, own in sources.items() if own}

    def running_totals(self) -> Iterator[str]:
        """The results that are carried into an input which they read."""
        links = self.rules._base.links
        for name, rule in self.inputs.items():
            read = [self.sources[name]]
            for each in read:
                read += set(links[each].values()).difference(read)
            yield from [self.sources[name]] * (rule in read)

    def results_named(self, asked: Sequence[str]) -> list[str]:
        """For those that the project or a command names. One that came after this version is left out."""
        records, is_known = self.ledger.records, all(self.rules.full_name(each) in self.rules for each in asked)
        newest = self.rules if is_known else records.rules(records.lineage.main)
        found = (
            self._named(each, "rules", is_needed=False) if newest.full_name(each) in newest else each for each in asked
        )
        return [*filter(None, found)]

    def brought_in(self, rules: Iterable[str]) -> list[str]:
        """Those of them that the period's first version did not have."""
        first, known = Carrier(self.ledger.records, self.ledger.runs[self.period][0].version), self.rules._base.rules
        return [
            each for each in map(self.rules.full_name, rules) if each in known and not first.rule(self.version, each)
        ]

    def answers(self, own: Mapping[str, Any], totals: Mapping[str, Any]) -> dict[str, Any]:
        """An answer that was given wins."""
        carried = {self.inputs[name]: each for name, each in totals.items() if name in self.inputs}
        return {**self.date_answer, **carried, **own}

    def starts(self, revisions: Sequence[Revision]) -> list[Start]:
        found = [Start(each.answers, {}, each.warnings, ()) for each in self.carrier.carry_all(revisions)]
        at_of = {each.id: at for at, each in enumerate(revisions)}
        for key, earlier, rows in self._previous_results(set(at_of)) if self.inputs else ():
            own, totals, warnings, faults = found[at_of[key]]
            for name, rule in self.inputs.items():
                if rule not in own and (answer := self._carried(name, earlier, rows)) is not None:
                    if isinstance(answer, Problem):
                        faults += (answer,)
                    else:
                        totals[name] = answer
            gap = _gap(earlier, self.period) if totals else ()
            found[at_of[key]] = Start(own, totals, warnings + gap if warnings else gap, faults)
        return found

    def _previous_results(self, keys: set[int]) -> Iterator[tuple[int, PayPeriod, list[PeriodRow]]]:
        """For each who has an earlier period of this length: the last results of the nearest."""
        ledger = self.ledger
        places = [(each, schema.period_results) for each in ledger.runs]
        places += [(each, schema.period_openings) for each in ledger.openings]
        for earlier, table in sorted(
            (each for each in places if each[0].precedes(self.period)), key=lambda each: -each[0]
        ):
            for key, series in ledger.result_rows(earlier, sorted(keys), self._run, table).items() if keys else ():
                keys.remove(key)
                yield key, earlier, [rows[-1] for rows in series.values()]

    def _carried(self, name: str, earlier: PayPeriod, rows: Sequence[PeriodRow]) -> Any:
        """The answer; or why there is none; or None if that period's version had no such result."""
        records, source = self.ledger.records, self.sources[name]
        for row in rows:
            if self.carrier.rule(row.version, records.rule_names[row.stored.rule_id]) == source:
                break
        else:
            if source not in records.rules(rows[0].version)._base.rules:
                return None
            return Problem(
                f"{earlier} has no result to carry yet", source, hint="Run 'rulestore recompute' first.", code="carry"
            )
        status, value, unit, _ = self.ledger.results.figure(row.stored)
        if status == "undefined":
            hint = "Give the answers that it lacks for that period."
            return Problem(f"it is undefined in {earlier}, and cannot be carried", source, hint=hint, code="carry")
        if type(value) is float:
            return f"{value!r} {unit}" if unit else value
        return CellReader(self.rules.find(self.inputs[name])).answer(value) if type(value) is str else bool(value)

    def _named(self, name: str, setting: str, *, is_needed: bool) -> str | None:
        """The project names rules as its sources do, and an earlier version may call them otherwise."""
        records, known = self.ledger.records, self.rules._base.rules
        if (full := self.rules.full_name(name)) in known:
            return full
        newest = records.rules(records.lineage.main)
        if (full := newest.full_name(name)) in newest._base.rules:
            if (former := self.carrier.rule(records.lineage.main, full)) in known:
                return former
            if not is_needed:
                return None
        message = f"'{setting}' names '{name}', and version {self.version} has no such rule"
        hint = "Give the version that renamed it a migration." if full in newest else f"Mend {PROJECT_FILE}."
        raise error(message, hint=hint, code="unknown-rule")


@cache
def _gap(earlier: PayPeriod, period: PayPeriod) -> tuple[Problem, ...]:
    message = f"{period} carries its totals from {earlier}, since no period between them is saved"
    hint = "If one is missing, save it, then run 'rulestore recompute'."
    return () if earlier.adjoins(period) else (Problem(message, hint=hint, code="period-gap"),)


def is_up_to_date(
    ledger: Ledger, period: PayPeriod, version: int, settings: Settings, *, any_release: bool = False
) -> bool:
    """Whether nothing that the period's results depend on has changed since a run last computed them all."""
    runs = ledger.runs[period]
    whole = next(each for each in reversed(runs) if each.is_whole)  # a period's first run always is
    for each in runs[runs.index(whole) :]:
        is_same_code = any_release or ledger.about_run(each.run).release == release()
        if not is_same_code or (each.version, each.followed, ledger.settings_of(each.run)) != (
            version,
            whole.followed,
            settings,
        ):
            return False
    newest = max(each.version for each in runs)
    if any(each.run > whole.run and each.version <= newest for each in ledger.records.lineage.given):
        return False
    written = [(other, each.run) for other, own in ledger.runs.items() for each in own if each.results]
    written += ledger.openings.items()
    return not (settings.carry and any(other.precedes(period) and run > whole.run for other, run in written))


def out_of_date(ledger: Ledger, periods: Iterable[PayPeriod], settings: Settings) -> str:
    """In words, those that `recompute` may well move. Another release alone is no such reason."""
    versions = {each: ledger.calendar.version_on(each.first_day) for each in periods}
    return ", ".join(
        str(each) for each, own in versions.items() if not is_up_to_date(ledger, each, own, settings, any_release=True)
    )
