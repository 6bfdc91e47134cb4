"""`results` for periods, and what `situation show` and an audit say of one person."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rulestore.evaluator.outcomes import differ, outcome_of
from rulestore.evaluator.results import format_value
from rulestore.evaluator.session import Session
from rulestore.importer.errors import Problem
from rulestore.origins.calendar import PayPeriod
from rulestore.store.database import schema
from rulestore.store.database.runs import release
from rulestore.store.situations.back_pay import BackPay
from rulestore.store.situations.listing import StoredResult, described, move_between, spellings

from .calculation import Calculation, is_up_to_date
from .ledger import Ledger, PeriodRow
from .reasons import ReasonFinder


def period_results(
    ledger: Ledger,
    key: int | None = None,
    *,
    period: PayPeriod | None = None,
    rule: str | None = None,
    version: int | None = None,
    run: int | None = None,
    changed: bool = False,
) -> Iterator[StoredResult]:
    """The current ones, or those that a run wrote, by period. With `changed`, those that moved, and why."""
    names, finder, results = spellings(rule), ReasonFinder(ledger), ledger.results
    for each, runs in ledger.runs.items():
        if period not in (None, each) or not any(own.results and run in (None, own.run) for own in runs):
            continue
        versions, whole = {own.run: own.version for own in runs}, max(own.run for own in runs if own.is_whole)
        for keys in [[key]] if key else ledger.people(each):
            pairs = [
                (before, row)
                for before, row in _with_the_one_before(ledger, each, keys, run)
                if (not names or results.rule_names[row.stored.rule_id] in names)
                and (not changed or (before and move_between(results, before.stored, row.stored)))
            ]
            saves, people = ledger.last_saves(each, keys), ledger.names_of(keys)
            reasons = finder.find(each, [(before, row) for before, row in pairs if before]) if changed else {}
            pairs.sort(key=lambda pair: (people[pair[1].key], results.rule_names[pair[1].stored.rule_id]))
            for before, row in pairs:
                # A later run that found it unchanged has vouched for it in its own version.
                number = row.version if run else versions[max(row.run, whole, saves[row.key])]
                if version in (None, number):
                    was = before.stored if before and changed else None
                    why = reasons[before, row] if before and changed else []
                    yield described(results, people[row.key], number, row.run, row.stored, was, str(each), why)


def back_pay(ledger: Ledger, run: int, *, is_dry: bool = False) -> BackPay:
    settings, moves = ledger.settings_of(run), period_results(ledger, run=run, changed=True)
    done = (
        (period, each.version)
        for period, runs in ledger.runs.items()
        for each in runs
        if each.run == run and settings.carry
    )
    totals = {rule for each in done for rule in Calculation(ledger, *each, settings, run).running_totals()}
    return BackPay(None, (replace(each, run=None) for each in moves), totals) if is_dry else BackPay(run, moves, totals)


def _with_the_one_before(
    ledger: Ledger, period: PayPeriod, keys: Sequence[int], run: int | None
) -> Iterator[tuple[PeriodRow | None, PeriodRow]]:
    for series in ledger.result_rows(period, keys, run or ledger.records.db.as_of).values():
        yield from (
            (rows[-2] if rows[1:] else None, rows[-1]) for rows in series.values() if run in (None, rows[-1].run)
        )


def saves_of(ledger: Ledger, key: int) -> list[tuple[str | None, int, int]]:
    """The period, the run and the version of each of a person's revisions."""
    return [
        (str(period), run, next(each.version for each in runs if each.run == run))
        for period, runs in ledger.runs.items()
        for _, run, _ in ledger.read(schema.period_revisions, period, [key])
    ]


def audit(calculation: Calculation, key: int, session: Session) -> Iterator[Problem]:
    """Holds what is stored against what the session, which has that person's period, gives now."""
    ledger, period, results = calculation.ledger, calculation.period, calculation.ledger.results
    is_current = is_up_to_date(ledger, period, calculation.version, calculation.settings, any_release=True)
    for *_, row in ledger.result_rows(period, [key]).get(key, {}).values():
        if not (rule := calculation.carrier.rule(row.version, results.rule_names[row.stored.rule_id])):
            continue
        stored, outcome = results.figure(row.stored), outcome_of(session, rule)
        if differ(stored, results.figure(results.stored(rule, outcome, None)), 1e-9):
            kept = f"run {row.run} stored {format_value(*stored[:3])} for {period}"
            if is_current:
                hint = f"That run was made by rulestore {ledger.about_run(row.run).release}, and this is {release()}."
                yield Problem(f"{kept}, but today's rulestore gives {outcome}", rule, hint=hint, code="not-reproduced")
            else:
                message = f"{kept}, and no later run had brought the period up to date"
                yield Problem(message, rule, hint="'rulestore recompute' does that.", code="not-recomputed")
