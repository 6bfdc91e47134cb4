"""The answers and results of saved situations and of periods, as rows for Datalog, with what those rows leave out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property, lru_cache
from typing import Any

import sqlalchemy as sa

from rulestore.datalog.constants import NO_MATCH
from rulestore.datalog.dates import day_of
from rulestore.datalog.relations import Given, Row
from rulestore.evaluator.incremental.program import Options, Program
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import format_date
from rulestore.importer.errors import Problem, counted, did_you_mean, ignoring_faults, some_of
from rulestore.importer.sources.answer_figures import figures
from rulestore.importer.sources.project import Project
from rulestore.origins.calendar import PayPeriod
from rulestore.store.database import schema
from rulestore.store.periods.calculation import out_of_date
from rulestore.store.periods.ledger import Ledger
from rulestore.store.periods.settings import settings_for
from rulestore.store.situations.carrying import Carrier, Saved, read_saved
from rulestore.store.situations.listing import StoredResult, list_results
from rulestore.store.situations.records import Records
from rulestore.store.situations.result_rows import ENDED

_RECOMPUTE = "Run 'rulestore recompute{}'."
_WITHOUT_A_VALUE = ("undefined", "error")


class SavedFacts:
    """Within it, a row ends with a status, a number, a text and a unit, of which each relation takes its part."""

    def __init__(self, records: Records, project: Project | None, warnings: list[Problem]) -> None:
        self._records, self._project, self._warnings = records, project, warnings
        self._listed = cache(lambda name, number: list_results(records, name, at=number))
        self._people = lru_cache(1)(lambda keys: self._ledger.names_of(keys))

    def of_situations(self, relation: str, number: int, given: Given, draft: Rules | None) -> Iterable[Row]:
        names = [each for each in self._names if given.get(0, each) == each]
        if not names:
            self._warnings += [Problem("no situation is saved", code="not-computed")] * (not self._names)
            return []
        name = names[0] if 0 in given else None
        if relation.startswith("answer"):
            carrier = Carrier(self._records, number, draft)
            saved, figure = self._read_saved(carrier, name), _figure_of(carrier.rules)
            self._warnings += [problem for each in saved for problem in each.warnings]
            self._check_answers(relation, given, carrier.rules)
            answers = ((each.name, *answer) for each in saved for answer in each.answers.items())
            return self._part(relation, [(s, r, *figure(r, a)) for s, r, a in answers if given.get(1, r) == r])
        if draft is not None:
            hint = "Import them and run 'rulestore recompute', or give --at a version."
            self._warnings.append(Problem("these rules have no saved results", hint=hint, code="not-computed"))
            return []
        results = self._results(names, name, number, given.get(1))
        if relation == "result_reads":
            return self._reads(results, name, number)
        return self._part(relation, [(each.situation, each.rule, *_outcome(each.outcome)) for each in results])

    def _check_answers(self, relation: str, given: Given, rules: Rules) -> None:
        """A choice or a yes is never a number, and a choice is among those of its rule."""
        at = 1 + relation.startswith("record")
        if (name := given.get(at)) not in rules._base.rules:
            return
        rule, text = rules.find(str(name)), given.get(at + 1)
        if relation.endswith("answer") and rule.type in ("boolean", "string", "date") and rule.is_typed:
            self._warnings.append(
                Problem("its answers are no numbers", rule.name, hint=f"Ask {relation}_text.", code=NO_MATCH)
            )
        choices = [each.text for each in rule.choices if each.text]
        if relation.endswith("_text") and isinstance(text, str) and choices and text not in (*choices, "non"):
            hint = did_you_mean(text, choices, cutoff=0)
            self._warnings.append(Problem(f"'{text}' is not among its choices", rule.name, hint=hint, code=NO_MATCH))

    @cached_property
    def _names(self) -> list[str]:
        return self._records.names()

    def _read_saved(self, carrier: Carrier, name: str | None) -> list[Saved]:
        return read_saved(carrier, self._records, self._records.named(name) if name else self._records.everyone)

    def _results(self, names: list[str], name: str | None, number: int, rule: object) -> list[StoredResult]:
        every = self._listed(name, number)
        results = [each for each in every if rule in (None, each.rule)]
        if lacking := sorted({*names} - {each.situation for each in results}):
            is_computed = {each.situation for each in every}.issuperset(lacking)
            what = f"no result for '{rule}'" if is_computed else "no results"
            hint = _RECOMPUTE.format(f' --rule "{rule}"' if is_computed else f" --at {number}")
            message = f"version {number} has {what} for {some_of([*map(repr, lacking)], 3)}"
            self._warnings.append(Problem(message, hint=hint, code="not-computed"))
        return results

    def _reads(self, results: list[StoredResult], name: str | None, number: int) -> Iterator[Row]:
        """They are not stored, but worked out from each situation's answers."""
        carrier, session = Carrier(self._records, number), None
        saved = {each.name: each for each in self._read_saved(carrier, name)}
        switches = settings_for(self._records, self._project).switches
        for result in sorted(results, key=lambda each: saved[each.situation].today):
            situation = saved[result.situation]
            if session is None or session.program.today != situation.today:
                session = Session(Program(carrier.rules._base, Options(situation.today, **switches)), replays=True)
            with ignoring_faults():
                session.answer(situation.answers, replace_all=True)
                yield from ((result.situation, result.rule, read) for read in session.reads(result.rule))

    @cached_property
    def _ledger(self) -> Ledger:
        return Ledger(self._records)

    def of_periods(self, relation: str, number: int, given: Given) -> Iterator[Row]:
        """Rules have the names that they have in that version, as far as migrations tell."""
        ledger, keys = self._ledger, schema.period_keys.c
        if relation == "period":
            yield from ((str(period), runs[-1].version) for period, runs in ledger.runs.items())
        elif relation == "person":
            yield from zip(
                self._records.connection.scalars(sa.select(keys.name).where(keys.base_id == self._records.base_id)),
                strict=True,
            )
        else:
            self._warnings += [Problem("no period is saved", code="not-computed")] * (not ledger.runs)
            periods = [each for each in ledger.runs if given.get(1, str(each)) == str(each)]
            one = [*ledger.keys_of([str(given[0])]).values()] if 0 in given else None
            read = self._period_answers if "answer" in relation else self._period_results
            carrier = Carrier(self._records, number)
            if "answer" in relation:
                self._check_answers(relation, given, carrier.rules)
            else:
                self._check_periods(periods, carrier, given.get(2))
            for period in periods:
                for some in ledger.people(period) if one is None else [one] * len(one):
                    yield from self._part(relation, read(period, some, carrier, given.get(2)), f" in {period}")

    def _followed(self, period: PayPeriod, carrier: Carrier) -> dict[int, str]:
        """By series. Where there is no migration, no version need be loaded."""
        is_migrated, followed = bool(self._records.lineage.given), self._ledger.runs[period][-1].followed
        return {each.series: (is_migrated and carrier.rule(each.version, each.rule)) or each.rule for each in followed}

    def _check_periods(self, periods: list[PayPeriod], carrier: Carrier, rule: object) -> None:
        ledger = self._ledger
        if behind := out_of_date(ledger, periods, settings_for(self._records, self._project)):
            message = f"these periods are not up to date: {behind}"
            self._warnings.append(Problem(message, hint=_RECOMPUTE.format(""), code="not-computed"))
        if rule and (lacking := [str(each) for each in periods if rule not in self._followed(each, carrier).values()]):
            message, hint = f"there is no result for '{rule}' in {some_of(lacking, 3)}", f' --rule "{rule}"'
            self._warnings.append(Problem(message, hint=_RECOMPUTE.format(hint), code="not-computed"))

    def _period_results(self, period: PayPeriod, keys: list[int], carrier: Carrier, rule: object) -> list[Row]:
        shown, people = str(period), self._people(tuple(keys))
        rules = {series: own for series, own in self._followed(period, carrier).items() if rule in (None, own)}
        held = self._ledger.result_rows(period, keys, series=list(rules))
        current = (rows[-1] for series in held.values() for rows in series.values())
        return [
            (people[row.key], shown, rules[row.series], *row.stored[1:5])
            for row in current
            if row.stored.status != ENDED
        ]

    def _period_answers(self, period: PayPeriod, keys: list[int], carrier: Carrier, rule: object) -> list[Row]:
        revisions, shown, figure = self._ledger.revisions(period, keys), str(period), _figure_of(carrier.rules)
        carried = carrier.carry_all(revisions)
        self._warnings += dict.fromkeys(problem for each in carried for problem in each.warnings)
        return [
            (revision.name, shown, own, *figure(own, answer))
            for revision, each in zip(revisions, carried, strict=True)
            for own, answer in each.answers.items()
            if rule in (None, own)
        ]

    def _part(self, relation: str, rows: list[Row], where: str = "") -> list[Row]:
        if relation.endswith("_status"):
            return [row[:-3] for row in rows]
        for (rule, status), count in Counter(row[-5:-3] for row in rows if row[-4] in _WITHOUT_A_VALUE).items():
            what = f"{counted(count, 'formula')}, whose amount is not known" if "answer" in relation else None
            message = f"there is no row for {what or counted(count, f'{status} result')}{where}"
            self._warnings += [Problem(message, rule, code="no-value")] * (not what or relation.endswith("answer"))
        if relation.endswith("_text"):
            return [(*row[:-4], row[-2]) for row in rows if row[-2] is not None]
        if relation.endswith("_unit"):
            return [(*row[:-4], row[-1] or "") for row in rows if row[-3] is not None]
        return [(*row[:-4], row[-3], row[-1] or "") for row in rows if row[-3] is not None]


def _outcome(outcome: dict[str, Any]) -> Row:
    value = ("non", "oui")[outcome["value"]] if type(outcome["value"]) is bool else outcome["value"]
    return (
        outcome["status"],
        value if type(value) is float else None,
        value if type(value) is str else None,
        outcome["unit"],
    )


def _figure_of(rules: Rules) -> Callable[[str, Any], Row]:
    """An amount that is written with no unit is in its rule's."""

    @cache
    def about(rule: str) -> tuple[str | None, str | None]:
        return (rules.find(rule).type, rules.find(rule).unit) if rule in rules._base.rules else (None, None)

    def figure(rule: str, answer: Any) -> Row:
        (number, text), (kind, unit) = figures(answer), about(rule)
        if number is not None:
            return ("value", None, str(answer), None) if kind == "string" else ("value", number, None, text or unit)
        if kind == "number" and text != "non":
            return "undefined", None, text, None
        return "value", None, format_date(day) if kind == "date" and (day := day_of(text or "")) else text, None

    return figure
