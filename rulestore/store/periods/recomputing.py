"""Brings each period to the version now in force for it, oldest first, so that running totals go forward."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from rulestore.evaluator.columns.situations import evaluate_situations
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.garbage_collection import collector_paused
from rulestore.origins.calendar import PayPeriod
from rulestore.store.database.progress import Progress
from rulestore.store.database.runs import Run
from rulestore.store.situations.problems import Concerned
from rulestore.store.situations.recomputing import RecomputedPeriod

from .calculation import Calculation, is_up_to_date
from .computing import PeriodWork
from .ledger import Ledger
from .settings import Settings


@dataclass
class PeriodsDone:
    periods: list[RecomputedPeriod] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)


def recompute_periods(
    ledger: Ledger,
    run: Run,
    settings: Settings,
    more_rules: Sequence[str],
    usual_rules: Sequence[str],
    progress: Progress,
) -> PeriodsDone:
    """Of the project's `usual_rules`, a period starts to follow those that came after it was first saved."""
    done = PeriodsDone()
    for period in progress(list(ledger.runs)):
        version = ledger.calendar.version_on(period.first_day)
        if not more_rules and is_up_to_date(ledger, period, version, settings):
            continue
        try:
            calculation = Calculation(ledger, period, version, settings)
            work = PeriodWork(
                calculation, run, [*calculation.results_named(more_rules), *calculation.brought_in(usual_rules)]
            )
        except RulestoreError as fault:
            if fault.problems[0].code == "damaged":
                raise
            done.problems += _in_period(period, fault.problems, f"it is left as it is: in version {version}, ")
        else:
            _recompute(work, done)
    return done


@collector_paused()
def _recompute(work: PeriodWork, done: PeriodsDone) -> None:
    """Whoever fails keeps what was last recorded, and is tried again by the next run."""
    calculation, faults, failed = work.calculation, Concerned(), 0
    ledger, period = calculation.ledger, calculation.period
    for keys in ledger.people(period):
        starts = calculation.starts(revisions := ledger.revisions(period, keys))
        rows, good = evaluate_situations(calculation.rules._base, calculation.options, work.cases(starts)), []
        for person in zip(revisions, starts, rows, strict=True):
            if problems := work.faults(*person):
                faults.add(person[0].name, problems)
            else:
                good.append(person)
        work.record(good)
        faults.end_batch()
        failed += len(keys) - len(good)
    done.warnings += _in_period(period, work.finish(is_whole=not failed))
    done.problems += _in_period(period, faults.problems())
    done.periods.append(RecomputedPeriod(str(period), calculation.version, work.computed, work.moved, failed))


def _in_period(period: PayPeriod, problems: Sequence[Problem], what: str = "") -> list[Problem]:
    return [
        each
        if each.code in ("within-period", "period-gap")
        else replace(each, message=f"period {period}: {what}{each.message}")
        for each in problems
    ]
