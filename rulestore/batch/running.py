"""The public `run_batch`: a whole batch, from one file to another."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from rulestore import Engine, Problem, compare
from rulestore.atomic_files import whole_file
from rulestore.comparison import side_by_side
from rulestore.evaluator.answers.headers import Match
from rulestore.importer.errors import error
from rulestore.importer.names import leaf
from rulestore.importer.sources.trees import StrPath
from rulestore.importer.text import fold
from rulestore.populations.column_plan import ColumnPlan, asked_of_each
from rulestore.populations.comparing import Effects, PopulationReader
from rulestore.populations.statistics import effect_on

from . import executors
from .chunks import Chunk, Reading, Source
from .formats import open_source, sink_for
from .job import Job
from .tables import cells_by_chunk, header_test, plan_for
from .tally import RuleTally, Tally

_WORD = re.compile(r"[^\W_]{4,}")


@dataclass(frozen=True)
class RuleSummary:
    rule: str
    unit: str | None
    statuses: Mapping[str, int]  # how many rows have each; in a comparison, on the later side


@dataclass(frozen=True)
class BatchReport:
    rows: int
    failed: int
    first_error: str | None
    fallback_rows: int
    matches: tuple[Match, ...]
    rules: tuple[RuleSummary, ...]
    effects: Effects | None  # in a comparison
    warnings: tuple[Problem, ...]
    passed_through: tuple[str, ...] = ()  # the headers of the columns that answer nothing
    defaults: Mapping[str, int] = field(default_factory=dict)  # unanswered inputs that were read, and by how many rows

    def likeliest_defaults(self) -> list[str]:
        """Those of `defaults`. An input that a header comes close to is the likeliest to have been meant."""
        words = {word for header in self.passed_through for word in _WORD.findall(fold(header))}
        read = {each.rule for each in self.matches}
        return sorted(
            self.defaults, key=lambda rule: (words.isdisjoint(_WORD.findall(fold(leaf(rule)))), rule not in read)
        )

    def to_json(self) -> dict[str, Any]:
        rules = [vars(each) | {"statuses": dict(each.statuses)} for each in self.rules]
        for data, effect in zip(rules, self.effects.effects if self.effects else (), strict=False):
            data |= effect.to_json()
            # The same figures under the keys that programs already read.
            data |= {"gain": effect.higher, "lose": effect.lower}
            data |= {"largest_gain": effect.largest_rise, "largest_loss": effect.largest_fall}
        lists = {
            "columns": [each.to_json() for each in self.matches],
            "passed_through": list(self.passed_through),
            "defaults": [{"rule": rule, "rows": rows} for rule, rows in self.defaults.items()],
            "warnings": [each.to_json() for each in self.warnings],
        }
        return {"rows": self.rows, "errors": self.failed, "fallback_rows": self.fallback_rows, "rules": rules, **lists}


def run_batch(
    engine: Engine,
    file: StrPath,
    output: StrPath,
    rules: Sequence[str],
    *,
    before: Engine | None = None,
    over: Mapping[str, Any] | None = None,
    mapping: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    keep_totals: bool = False,
    with_units: bool = False,
    with_status: bool = False,
    decimals: int | None = None,
    weight: str | None = None,
    by: str | None = None,
    rank: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> BatchReport:
    """Compute rules for every row of a file, over `over` and the engine's situation.

    Rows that fail are counted, not raised. With `before`, each rule gets a column for either engine, and one for
    their difference.
    """
    file, sink_class, mapping = os.fspath(file), sink_for(os.fspath(output)), mapping or {}
    if (weight or by or rank) and not before:
        raise error("weights, groups and ranks are those of a comparison", hint="Give the engine from before too.")
    if before:
        engines, bridge, notes = side_by_side(compare(before, engine), over)
    else:
        engines, bridge, notes = [engine.copy()], None, []
        engines[0].update_situation(over or {})
    given = [rules] if isinstance(rules, str) else rules
    rules = list(dict.fromkeys(engines[0].rules.full_name(engine.rules.full_name(rule)) for rule in given))
    asked = asked_of_each(engines, bridge, rules)
    source = open_source(file, Reading(header_test(engines, mapping), decimal, sheet, keep_totals))
    plan, notation = plan_for(engines, bridge, source, file, mapping, asked, decimal)
    job = Job(engines, plan.matches, asked, notation)
    population = PopulationReader(source.headers, weight, by, rank, notation)
    # A wrong rule or unit is found before any row is read.
    nothing = job.run(plan.cells({at: [] for at in plan.positions or [0]}))
    types = [engine.rules[rule].type if rule in engine.rules else None for rule in asked[-1]]
    tally = Tally(list(map(RuleTally, rules, types)), set(source.headers), with_units, with_status, decimals)

    done = executors.run(job, cells_by_chunk(source, plan, population, notation), jobs, scheduler)
    with (
        whole_file(output) as partial,
        closing(sink_class(partial, source.headers, source.layout)) as sink,
        closing(done),
    ):
        for chunk, outcome in done:
            sink.write(chunk, tally.add(chunk, outcome))
            progress(chunk.progress)
        if not tally.rows:
            empty = Chunk([[] for _ in source.headers], (), 1.0)
            sink.write(empty, tally.add(empty, nothing))
    own = [
        each
        for each in dict.fromkeys(p for e in engines for p in e.warnings)
        if each.file is None or each.code == "engine"
    ]
    return _report(tally, source, plan, population if before else None, [*notes, *plan.warnings, *own])


def _report(
    tally: Tally, source: Source, plan: ColumnPlan, population: PopulationReader | None, warnings: list[Problem]
) -> BatchReport:
    counted = sorted(tally.warnings.values(), key=lambda each: -each.rows)
    warnings = [*warnings, *tally.column_warnings, *source.warnings]
    warnings += [each.summary(f"{source.place} {each.first}") for each in counted]
    if tally.fallback_rows:
        warnings.append(
            Problem(f"{tally.fallback_rows:,} rows were computed one by one, which is slower", code="fallback")
        )
    effects = None
    if population:
        each_rule = tuple(
            effect_on(each.rule, each.unit, each.sides(), population.population()) for each in tally.rules
        )
        weight, by, rank = population.names
        effects = Effects(each_rule, tally.rows, tally.failed, weight, by, rank, tuple(warnings))
    first_error = tally.first_error and f"{source.place} {tally.first_error[0]}: {tally.first_error[1]}"
    summaries = tuple(RuleSummary(each.rule, each.unit, dict(each.statuses)) for each in tally.rules)
    matches = {each.position: each for side in plan.matches for each in side}
    used = {*matches, *(population.positions if population else ())}
    return BatchReport(
        tally.rows,
        tally.failed,
        first_error,
        tally.fallback_rows,
        tuple(matches[at] for at in sorted(matches)),
        summaries,
        effects,
        tuple(warnings),
        tuple(header.strip() or f"column {at + 1}" for at, header in enumerate(source.headers) if at not in used),
        dict(tally.defaults),
    )
