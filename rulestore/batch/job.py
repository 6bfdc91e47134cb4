"""The work that is done on each chunk, wherever that happens."""

from __future__ import annotations

import threading
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from rulestore.evaluator.answers.typed_values import TypedValues
from rulestore.evaluator.columns.table import Results, evaluate_batch, one_line
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.session import Session
from rulestore.evaluator.values import measures
from rulestore.importer.collector import collector_paused
from rulestore.importer.definitions import DialectName
from rulestore.importer.dialects import empty_base
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading import serial


class Answering(NamedTuple):
    """A column that answers a rule."""

    position: int
    rule: str
    unit: str | None


class Packed(NamedTuple):
    """A rule base as plain data, so that a worker needs no access to the store."""

    dialect: DialectName
    rules: list[tuple[str, str, int, str, str]]


class Outcome(NamedTuple):
    sides: list[list[Results]]  # for each base, for each rule
    errors: dict[int, str]  # rows whose cells could not be read
    fallback_rows: int
    warnings: list[Problem]


@dataclass(frozen=True)
class Job:
    bases: list[Packed]
    inputs: list[Answering]
    rules: Sequence[str]
    situation: Mapping[str, Any]
    today: date
    strict: bool
    filter_possibilities: bool
    decimal: str | None
    likely_decimal: str
    units: measures.Measures = field(default_factory=measures.measures)
    key: str = field(default_factory=lambda: uuid.uuid4().hex)


def pack(base: RuleBase) -> Packed:
    rules = (base.rules[name] for name in base.names)
    return Packed(
        base.dialect, [(r.name, r.file or "", r.line, serial.to_text(r.written), serial.dump(r)) for r in rules]
    )


_compiled: dict[str, list[Session]] = {}
_compiling = threading.Lock()


def sessions_for(job: Job) -> list[Session]:
    """A process builds a job's engines once, and keeps those of the last few jobs."""
    with _compiling, collector_paused():
        if job.key not in _compiled:
            measures.remember(job.units)
            sessions = []
            for packed in job.bases:
                base = empty_base(packed.dialect).edited([serial.load(*row) for row in packed.rules])[0]
                sessions.append(Session(Program(base, job.today, job.filter_possibilities), strict=job.strict))
                sessions[-1].answer(job.situation, replace_all=True)
            for old in list(_compiled)[:-2]:
                del _compiled[old]
            _compiled[job.key] = sessions
        return _compiled[job.key]


def run_chunk(job: Job, columns: list[Any]) -> Outcome:
    """`columns` holds the cells of the job's inputs, in their order."""
    sides, errors, fallback_rows, warnings = [], dict[int, str](), 0, list[Problem]()
    for session in sessions_for(job):
        known = [
            (each, cells) for each, cells in zip(job.inputs, columns, strict=True) if each.rule in session.base.rules
        ]
        answers = {
            each.rule: _read(
                cells, TypedValues(session.base, each.rule, each.unit, job.decimal, job.likely_decimal), errors
            )
            for each, cells in known
        }
        units = {each.rule: each.unit for each, _ in known if each.unit}
        table = evaluate_batch(session.copy(), answers, job.rules, units, len(columns[0]))
        sides.append([table[rule] for rule in job.rules])
        fallback_rows = max(fallback_rows, table.fallback_rows)
        warnings += [each for each in table.warnings if each.code != "fallback"]
    return Outcome(sides, errors, fallback_rows, warnings)


def _read(cells: Any, reader: TypedValues, errors: dict[int, str]) -> Any:
    if isinstance(cells, np.ndarray):
        return cells
    read: dict[str, Any] = {}
    refused: dict[str, str] = {}
    for cell in {cell for cell in cells if isinstance(cell, str)}:
        try:
            read[cell] = reader.read(cell)
        except RulestoreError as fault:
            read[cell], refused[cell] = None, one_line(fault)
    if refused:
        errors |= {row: refused[cell] for row, cell in enumerate(cells) if isinstance(cell, str) and cell in refused}
    return [read[cell] if isinstance(cell, str) else cell for cell in cells]
