"""From a table's file to the cells that answer each rule."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, reduce

from rulestore import Engine, Problem
from rulestore.changes.bridge import Bridge
from rulestore.evaluator.answers.headers import Headers
from rulestore.evaluator.answers.typed_text import DecimalSigns, Notation, PartOfColumn
from rulestore.importer.errors import error
from rulestore.importer.text import fold
from rulestore.populations.column_plan import ColumnPlan
from rulestore.populations.comparing import PopulationReader

from .chunks import Chunk, Source
from .job import Columns

_NAME_A_RULE = "Name a rule in a header, as in 'salaire [€/mois]', or give --column."


def plan_for(
    engines: Sequence[Engine],
    bridge: Bridge | None,
    source: Source,
    file: str,
    mapping: Mapping[str, str],
    asked: Sequence[Sequence[str]],
    decimal: str | None,
) -> tuple[ColumnPlan, Notation]:
    notation = Notation(decimal, source.layout.decimal)
    plan = ColumnPlan(engines, bridge, source.headers, mapping, asked, notation)
    if not plan.names_a_rule:
        hint = next((each.hint for each in plan.warnings), _NAME_A_RULE)
        raise error(f"no column names a rule, among {', '.join(map(repr, source.headers[:10]))}", file=file, hint=hint)
    return plan, notation


def header_test(engines: Sequence[Engine], mapping: Mapping[str, str]) -> Callable[[str], bool]:
    headers, mapped = [Headers(engine.rules) for engine in engines], set(map(fold, mapping))
    return cache(lambda cell: len(cell) < 1000 and (fold(cell) in mapped or any(each.fits(cell) for each in headers)))


def cells_by_chunk(
    source: Source, plan: ColumnPlan, population: PopulationReader, notation: Notation
) -> Iterator[tuple[Chunk, Columns]]:
    """A column that does not show its decimal sign takes that of the other amounts."""
    positions = plan.positions or [0]  # a column at least, for the number of rows
    signs = {at: DecimalSigns() for at in (*positions, *population.positions) if at is not None}
    of_all = DecimalSigns()
    for chunk in source.chunks():
        cells = {at: source.cells(chunk.columns[at]) for at in signs}
        typed = [at for at in signs if isinstance(cells[at], (list, tuple))]
        signs |= {at: signs[at].beside(DecimalSigns.of(cells[at])) for at in typed}
        of_all = reduce(DecimalSigns.beside, map(signs.__getitem__, plan.amounts), DecimalSigns())
        for at in typed:
            cells[at] = PartOfColumn(cells[at])
            cells[at].decimal_signs = signs[at] if signs[at].seen else of_all
        chunk.errors = population.add(cells.__getitem__) | chunk.errors
        yield chunk, plan.cells({at: cells[at] for at in positions})
    if of_all.unclear and not of_all.seen and notation == Notation(None, ","):
        message = f"only the semicolons suggest that the comma in '{of_all.unclear}' stands before decimals"
        source.warnings.append(Problem(message, hint="If it marks thousands, give --decimal '.'.", code="decimal"))
