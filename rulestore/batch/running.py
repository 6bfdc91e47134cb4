"""A whole batch, from one file to another."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from rulestore.engine import as_day
from rulestore.evaluator.columns.inputs import HEADER
from rulestore.evaluator.rules.kinds import Kind, StaticKinds
from rulestore.importer import names
from rulestore.importer.errors import Problem, error
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.sources.files import existing
from rulestore.importer.text import fold, typed_name

from . import executors
from .chunks import Chunk, Sink, Source
from .csv_files import CsvSink, CsvSource
from .job import Answering, Job, pack, run_chunk, sessions_for
from .tally import RuleTally, Tally

_PARQUET_SUFFIXES = (".parquet", ".pq")
_WORKBOOK_SUFFIXES = (".xlsx", ".xls", ".ods")


@dataclass(frozen=True)
class Settings:
    situation: Mapping[str, Any] = field(default_factory=dict)
    today: date | None = None
    strict: bool = False
    filter_possibilities: bool = False
    decimal: str | None = None
    with_units: bool = False
    with_status: bool = False
    jobs: int = 1
    scheduler: str | None = None


def run_batch(
    bases: Sequence[RuleBase],
    file: str,
    output: str,
    rules: Sequence[str],
    settings: Settings,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Tally:
    """With two bases, each rule gets a column for each, and one for their difference."""
    if output == "-" or output.lower().endswith(_WORKBOOK_SUFFIXES):
        raise error(
            "the output is a CSV or Parquet file", file=output, hint="Give a name that ends in .csv or .parquet."
        )
    known = {name for base in bases for name, rule in base.rules.items() if not rule.private}
    source = _open(file, lambda header: _split(header)[0] in known, settings.decimal)
    inputs, warnings = _match_headers(source.headers, known, file)
    rules = list(dict.fromkeys(typed_name(rule) if typed_name(rule) in known else rule for rule in rules))
    for side, base in zip(("first", "second"), bases, strict=False):
        for rule in known.intersection(rules).difference(base.rules):
            raise error(f"the {side} version has no rule '{rule}'", hint="Compare a rule that both have.")
    options = (
        as_day(settings.today),
        settings.strict,
        settings.filter_possibilities,
        settings.decimal,
        source.layout.decimal,
    )
    job = Job([pack(base) for base in bases], inputs, rules, dict(settings.situation), *options)
    # A wrong rule, unit or situation is found here, before any row is read.
    nothing = run_chunk(job, [[] for _ in inputs])
    kinds = StaticKinds(sessions_for(job)[-1].base)
    tallies = [RuleTally(rule, kinds.of(rule) if rule in bases[-1].rules else Kind()) for rule in rules]
    tally = Tally(tallies, set(source.headers), settings.with_units, settings.with_status, warnings=warnings)

    work = ((chunk, [source.cells(chunk.columns[each.position]) for each in inputs]) for chunk in source.chunks())
    if settings.scheduler:
        done = executors.run_on_cluster(job, work, settings.scheduler)
    else:
        done = executors.run_on_cores(job, work, settings.jobs) if settings.jobs > 1 else executors.run_here(job, work)
    with _whole_or_nothing(Path(output)) as partial, closing(_sink(output, partial, source)) as sink, closing(done):
        for chunk, outcome in done:
            sink.write(chunk, tally.add(chunk, outcome))
            on_progress(chunk.progress / source.length)
        if not tally.rows:
            empty = Chunk([[] for _ in source.headers], 0, 0)
            sink.write(empty, tally.add(empty, nothing))
    if tally.fallback_rows:
        tally.warnings.append(
            Problem(f"{tally.fallback_rows:,} rows were computed one by one, which is slower", code="fallback")
        )
    return tally


def _open(file: str, names_a_rule: Callable[[str], bool], decimal: str | None) -> Source:
    path = existing(file)
    if path is None or not path.is_file():
        raise error("no such file", file=file)
    if path.suffix.lower() in _PARQUET_SUFFIXES:
        from .parquet_files import ParquetSource

        return ParquetSource(path)
    return CsvSource(path, names_a_rule, decimal)


def _sink(output: str, partial: Path, source: Source) -> Sink:
    if output.lower().endswith(_PARQUET_SUFFIXES):
        from .parquet_files import ParquetSink

        return ParquetSink(partial, source.headers)
    return CsvSink(partial, source.headers, source.layout)


def _split(header: str) -> tuple[str, str | None]:
    match = HEADER.fullmatch(header) if len(header) < 1000 else None
    return (typed_name(match[1]), match[2].strip()) if match else (typed_name(header), None)


def _match_headers(headers: list[str], known: set[str], file: str) -> tuple[list[Answering], list[Problem]]:
    inputs: dict[str, Answering] = {}
    warnings = []
    by_folded = {fold(name): name for name in known}
    for position, header in enumerate(headers):
        name, unit = _split(header)
        if name in inputs:
            raise error("two columns answer it", rule=name, file=file, hint="Keep one of the two.")
        if name in known:
            inputs[name] = Answering(position, name, unit)
        elif (
            hint := f"Did you mean '{by_folded[fold(name)]}'?"
            if fold(name) in by_folded
            else name and names.closest(name, known, 0.85)
        ):
            warnings.append(
                Problem(f"the column '{header}' names no rule, and is only copied", file=file, hint=hint, code="column")
            )
    if not inputs:
        hint = next(
            (each.hint for each in warnings),
            "A header is a rule's full name, with an optional unit: 'salaire [€/mois]'.",
        )
        raise error(f"no column names a rule, among {', '.join(map(repr, headers[:10]))}", file=file, hint=hint)
    return list(inputs.values()), warnings


@contextmanager
def _whole_or_nothing(path: Path) -> Iterator[Path]:
    path = Path(os.path.realpath(path))
    if not path.parent.is_dir() or (path.exists() and not path.is_file()):
        raise error("the output must be a regular file, in a folder that exists", file=str(path))
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
