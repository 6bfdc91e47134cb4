"""`results` for periods, and what `situation show` and an audit say of one person."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from rulestore.evaluator.outcomes import differ, outcome_of
from rulestore.evaluator.results import format_value
from rulestore.evaluator.session import Session
from rulestore.importer.errors import Problem
from rulestore.origins.calendar import PayPeriod
from rulestore.store.database import schema
from rulestore.store.database.runs import release
from rulestore.store.situations.back_pay import BackPay
from rulestore.store.situations.carrying import Carrier
from rulestore.store.situations.listing import StoredResult, described, move_between, spellings

from .calculation import Calculation, is_up_to_date
from .ledger import Ledger
from .reasons import ReasonFinder
from .superseding import Superseding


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
    superseding = Superseding(ledger)
    for each, runs in ledger.runs.items():
        if period not in (None, each) or not any(own.results and run in (None, own.run) for own in runs):
            continue
        versions, whole = {own.run: own.version for own in runs}, max(own.run for own in runs if own.is_whole)
        renamed = {own.series for own in runs[-1].followed if own.rule in names}
        for keys in [[key]] if key else ledger.people(each):
            pairs = [
                (superseding.before(held, row) if changed else None, row)
                for held in ledger.result_rows(each, keys, run or ledger.records.db.as_of).values()
                for *_, row in held.values()
                if run in (None, row.run)
                and (not names or row.series in renamed or results.rule_names[row.stored.rule_id] in names)
            ]
            if changed:
                pairs = [(was, row) for was, row in pairs if was and move_between(results, was.stored, row.stored)]
            saves, people = ledger.last_saves(each, keys), ledger.names_of(keys)
            reasons = finder.find(each, [(before, row) for before, row in pairs if before]) if changed else {}
            pairs.sort(key=lambda pair: (people[pair[1].key], results.rule_names[pair[1].stored.rule_id]))
            for before, row in pairs:
                # A later run that found it unchanged has vouched for it in its own version.
                number = row.version if run else versions[max(row.run, whole, saves[row.key])]
                if version in (None, number):
                    was = before.stored if before else None
                    why = reasons[before, row] if before else []
                    yield described(results, people[row.key], number, row.run, row.stored, was, str(each), why)


def back_pay(ledger: Ledger, run: int, *, is_dry: bool = False) -> BackPay:
    settings, moves = ledger.settings_of(run), period_results(ledger, run=run, changed=True)
    done = {period: each for period, runs in ledger.runs.items() for each in runs if each.run == run and each.results}
    totals, names = set[str](), dict[tuple[str, str], str]()
    if done and (settings.carry or ledger.records.lineage.given):
        last = Carrier(ledger.records, max(each.version for each in done.values()))
        for period, each in done.items():
            calculation = Calculation(ledger, period, each.version, settings, run)
            for rule in (calculation.carrier.rule(own.version, own.rule) for own in each.followed):
                names[str(period), rule] = (rule and last.rule(each.version, rule)) or rule
            totals |= {names.get((str(period), rule), rule) for rule in calculation.running_totals()}
    if is_dry:
        return BackPay(None, (replace(each, run=None) for each in moves), totals, names)
    return BackPay(run, moves, totals, names)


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
