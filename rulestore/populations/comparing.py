"""Computes one table of people in both versions, and gives the public `Effects`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rulestore.changes.bridge import Bridge
from rulestore.engine import Engine
from rulestore.evaluator.answers.foreign_scalars import plain_scalar
from rulestore.evaluator.answers.headers import find_column
from rulestore.evaluator.answers.typed_text import Amount, Notation, Unclear
from rulestore.evaluator.results import format_value
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer.errors import Problem, RulestoreError, error, shorten
from rulestore.reports.html_frame import page

from .column_plan import ColumnPlan, asked_of_each, compute
from .html_sections import section
from .statistics import Effect, Population, Sides, effect_on

BLANK_GROUP = "(blank)"


@dataclass(frozen=True, eq=False, repr=False)
class Effects(Mapping[str, Effect]):
    """By rule."""

    effects: tuple[Effect, ...]
    rows: int
    failed: int  # rows that are left out of the figures
    weight: str | None
    by: str | None
    rank: str | None
    warnings: tuple[Problem, ...]

    def __getitem__(self, rule: str) -> Effect:
        return {each.rule: each for each in self.effects}[rule]

    def __iter__(self) -> Iterator[str]:
        return (each.rule for each in self.effects)

    def __len__(self) -> int:
        return len(self.effects)

    def to_json(self) -> dict[str, Any]:
        about = {key: getattr(self, key) for key in ("rows", "failed", "weight", "by", "rank")}
        lists = {
            "rules": [each.to_json() for each in self.effects],
            "warnings": [each.to_json() for each in self.warnings],
        }
        return about | lists

    def to_html(self, title: str = "Who is affected") -> str:
        """A whole page, with charts and their tables."""
        facts = [
            f"{self.rows:,} rows" + (f", weighted by '{self.weight}'." if self.weight else "."),
            *([f"{self.failed:,} failed, and are left out."] if self.failed else []),
            "A difference is after minus before; not applicable counts as zero.",
        ]
        return page(title, facts, self.warnings, self._sections())

    def _sections(self) -> list[str]:
        return [section(each, self.by, self.rank) for each in self.effects]

    def _repr_html_(self) -> str:
        return "".join(self._sections())

    def __repr__(self) -> str:
        return f"<Effects on {len(self)} rules, over {self.rows:,} rows>"


class PopulationReader:
    """Gathers weights, groups and ranks, a chunk at a time."""

    def __init__(
        self, headers: Sequence[Any], weight: str | None, by: str | None, rank: str | None, notation: Notation
    ) -> None:
        self.positions = [None if name is None else find_column(headers, name) for name in (weight, by, rank)]
        self.names = [None if at is None else str(headers[at]) for at in self.positions]
        self._notation, self._labels = notation, dict[str, int]()
        self._parts: tuple[list[Any], ...] = ([], [], [])

    def add(self, column: Callable[[int], Iterable[Any]]) -> dict[int, str]:
        """Gives the rows whose weight or rank cannot be read."""
        (weight, by, rank), errors = self.positions, dict[int, str]()
        if weight is not None:
            weights = self._numbers(column(weight), "weight", errors)
            for row in np.flatnonzero(~(weights >= 0) | np.isinf(weights)).tolist():
                errors.setdefault(
                    row, "the weight is empty" if np.isnan(weights[row]) else "the weight is negative, or endless"
                )
            self._parts[0].append(np.where(np.isfinite(weights), weights, 0.0))
        if by is not None:
            codes = [self._labels.setdefault(_label(cell), len(self._labels)) for cell in column(by)]
            self._parts[1].append(np.array(codes, dtype=np.intp))
        if rank is not None:
            self._parts[2].append(self._numbers(column(rank), "rank", errors))
        return errors

    def population(self) -> Population:
        weights, codes, ranks = (np.concatenate(parts) if parts else None for parts in self._parts)
        return Population(weights, None if codes is None else (codes, list(self._labels)), ranks)

    def _numbers(self, cells: Iterable[Any], what: str, errors: dict[int, str]) -> Any:
        found, listed = [], list(map(plain_scalar, cells))
        notation = self._notation.for_column(cells, listed)
        for row, cell in enumerate(listed):
            try:
                found.append(notation.number(cell))
                if found[-1] is None and cell is not None and str(cell).strip():
                    errors[row] = f"the {what} '{shorten(_label(cell))}' is not a number"
            except RulestoreError as fault:
                found.append(None)
                errors[row] = f"the {what} {fault.problems[0].message}"
        return np.array(found, dtype=np.float64)


def converted(values: Any, unit: str | None, wanted: str | None) -> Any:
    """None if the two units are unrelated."""
    factor = parse_unit(unit).factor_to[parse_unit(wanted)]
    if factor is None or factor == (1.0, 1.0):
        return values if factor else None
    return np.array([v * factor[0] * factor[1] if type(v) is float else v for v in values.tolist()], dtype=values.dtype)


def effects_of(
    engines: Sequence[Engine],
    bridge: Bridge,
    columns: Any,
    rules: Sequence[str],
    names: tuple[str | None, str | None, str | None],
    mapping: Mapping[str, str],
    notation: Notation,
    notes: Sequence[Problem],
) -> Effects:
    if not hasattr(columns, "items"):
        raise error(f"the columns are a mapping or a DataFrame, not a {type(columns).__name__}")
    headers, cells = [str(header) for header, _ in columns.items()], [each for _, each in columns.items()]
    reader = PopulationReader(headers, *names, notation)
    asked = asked_of_each(engines, bridge, rules)
    plan = ColumnPlan(engines, bridge, headers, mapping, asked, notation)
    if not plan.names_a_rule:
        hint = plan.warnings[0].hint if plan.warnings else None
        raise error(f"no column names a rule, among {', '.join(map(repr, headers[:10]))}", hint=hint)
    if len(set(map(len, cells))) > 1:
        raise error("the columns differ in length")
    each_side = zip(engines, plan.matches, plan.cells(dict(enumerate(cells))), asked, strict=True)
    tables = [compute(*side, notation) for side in each_side]
    is_good = np.ones(len(cells[0]), dtype=bool)
    is_good[list(reader.add(cells.__getitem__))] = False
    effects, failed = [], ~is_good
    for at, rule in enumerate(rules):
        before, after = (table[own[at]] for table, own in zip(tables, asked, strict=True))
        if (earlier := converted(before.values, before.unit, after.unit)) is None:
            raise error(f"it is in {before.unit} before, and in {after.unit} after", rule=rule)
        sides = Sides.of((earlier, after.values), (before.status, after.status))
        failed |= ~sides.is_good
        effects.append(
            effect_on(
                rule, after.unit or before.unit, sides._replace(is_good=sides.is_good & is_good), reader.population()
            )
        )
    loose = [
        Problem(f"the column '{each.header}' is taken to answer it, by its {each.by}", each.rule, code="column")
        for each in plan.matches[-1]
        if each.is_loose
    ]
    met = dict.fromkeys([*notes, *loose, *plan.warnings, *(each for table in tables for each in table.warnings)])
    weight, by, rank = reader.names
    return Effects(tuple(effects), len(is_good), int(failed.sum()), weight, by, rank, tuple(met))


def _label(cell: Any) -> str:
    value = cell.shown if isinstance(cell, (Amount, Unclear)) else plain_scalar(cell)
    text = (
        ""
        if value is None
        else f"{value:.15g}"
        if type(value) is float
        else str(value)
        if type(value) is int
        else format_value("value", value)
    )
    return text.strip() or BLANK_GROUP
