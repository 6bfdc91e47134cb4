"""Takes people's answers by name, from a file or from a table, and saves them with or without a period."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

from rulestore.engine import Engine, as_day, engine_on
from rulestore.evaluator.incremental.program import Options
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer.errors import Problem, RulestoreError, error
from rulestore.importer.sources.project import Project
from rulestore.importer.sources.situations import read_situations
from rulestore.importer.sources.trees import StrPath
from rulestore.origins.calendar import PayPeriod

from .database.bulk import batches
from .database.progress import Progress
from .database.runs import Run
from .periods.calculation import Calculation
from .periods.ledger import Ledger
from .periods.settings import Settings
from .situations import saving
from .situations.problems import about
from .situations.records import Records, check_name
from .versions.catalogue import At

if TYPE_CHECKING:
    from rulestore.batch.answer_tables import AnswerRows, AnswerTable

_STEPS = 100  # of progress through a table, whose length is not known


class SaveRequest(NamedTuple):
    """The arguments of `Store.save_situations`."""

    named: Mapping[str, Mapping[str, Any]] | StrPath | None
    rules: Sequence[str]
    at: At
    today: date | None
    period: str | None
    table: Any
    key: str | None
    reading: Mapping[str, Any]  # how the table is read
    jobs: int
    keep_good_rows: bool
    progress: Progress


def save(
    records: Records, run: Run, request: SaveRequest, project: Project | None, settings: Settings
) -> saving.Saving:
    if (request.named is None) == (request.table is None) or (request.table is None) != (request.key is None):
        raise error("give either situations by name, or a table and the column of its keys")
    if request.period is None and request.keep_good_rows:
        raise error("only a period can keep the good rows alone", hint="Give one, or mend the rows.")
    if request.period is not None and (request.at is not None or request.today):
        raise error(
            "a period has its own date, and takes the version in force then", hint="Leave out --at, --on and --today."
        )
    return (_save_plain if request.period is None else _save_period)(records, run, request, project, settings)


def _save_plain(
    records: Records, run: Run, request: SaveRequest, project: Project | None, settings: Settings
) -> saving.Saving:
    known, today = records.rules(number := records.number(request.at)), request.today
    usual, below = (project.rules, project.situation(known)) if project else ((), {})
    options, table = Options(as_day(today), **settings.switches), None
    if request.key is not None:
        engine = engine_on(known, options)
        engine.set_situation(below)
        table = _table(
            request,
            engine,
            [*map(known.full_name, request.rules or usual)],
            has_other_inputs=not (request.rules or usual),
        )
    named = _by_key(table) if table else _named(request, known)
    asked = saving.Request(number, options, today and options.today, tuple(request.rules), usual, below)
    return _with_columns(saving.save(records, run, named, asked, request.progress), table)


def _save_period(
    records: Records, run: Run, request: SaveRequest, project: Project | None, settings: Settings
) -> saving.Saving:
    from rulestore.batch.answer_tables import AnswerRows

    from .periods.saving import PeriodSaver

    ledger, period = Ledger(records), PayPeriod.named(request.period or "")
    calculation = Calculation(ledger, period, ledger.calendar.version_on(period.first_day), settings)
    usual, below = (project.rules, project.situation(calculation.rules)) if project else ((), {})
    saver, table = PeriodSaver(calculation, run, request.rules, usual, below), None
    if request.key is None:
        named = _named(request, calculation.rules)
        rows: Iterable[AnswerRows] = (
            AnswerRows(some, [named[name] for name in some], [1] * len(some)) for some in batches(list(named))
        )
    else:
        table = _table(request, saver.engine, saver.work.rules, has_other_inputs=bool(calculation.inputs))
        rows = _told(table, request.progress)
    return _with_columns(saver.save(rows, jobs=request.jobs, keep_good_rows=request.keep_good_rows), table)


def _named(request: SaveRequest, rules: Rules) -> Mapping[str, Mapping[str, Any]]:
    if isinstance(file := request.named, Mapping):
        return file
    if not (file and (named := read_situations(file, rules))):
        raise error("the file holds no situation", file=str(file), hint="Each name stands over its answers.")
    return named


def _table(request: SaveRequest, engine: Engine, rules: Sequence[str], *, has_other_inputs: bool) -> AnswerTable:
    from rulestore.batch.answer_tables import AnswerTable, TableOptions

    return AnswerTable(
        engine,
        request.table,
        str(request.key),
        rules,
        TableOptions(**request.reading),
        has_other_inputs=has_other_inputs,
    )


def _by_key(table: AnswerTable) -> dict[str, Mapping[str, Any]]:
    named: dict[str, Mapping[str, Any]] = {}
    for rows in table:
        for at, (label, line) in enumerate(zip(rows.keys, rows.lines, strict=True)):
            name = label.strip() and check_name(label)
            if faults := [Problem(f"the key '{name}' is repeated" if name else "the key is empty")] * (
                not name or name in named
            ) + about(name, rows.errors.get(at, ())):
                raise RulestoreError(replace(faults[0], file=rows.file, line=line))
            named[name] = rows.answers[at]
    return named


def _told(table: AnswerTable, progress: Progress) -> Iterator[AnswerRows]:
    shown, done = iter(progress(range(_STEPS))), 0
    for rows in table:
        yield rows
        while done <= rows.progress * _STEPS and next(shown, None) is not None:
            done += 1
    for _ in shown:
        pass


def _with_columns(saved: saving.Saving, table: AnswerTable | None) -> saving.Saving:
    if table is None:
        return saved
    return replace(
        saved, warnings=[*table.warnings, *saved.warnings], matches=table.matches, passed_over=table.passed_over
    )
