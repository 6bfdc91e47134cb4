"""Turns the columns of a user's table into answers for the column engine."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from rulestore.evaluator.answers import typed_dates
from rulestore.evaluator.answers.formulas import Answer, answered_rule, refusal_at_a_glance
from rulestore.evaluator.answers.headers import Headers, Matching
from rulestore.evaluator.answers.typed_text import CellReader, Notation
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.constants import constant_value
from rulestore.evaluator.values.units import BARE, parse_unit
from rulestore.importer.errors import Problem, RulestoreError, error, hints
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.nodes import Node, Op, walk
from rulestore.importer.syntax.units import split_unit

from .column import DEFERRED, Builder, Codes, Column, Floats, ValueKind, merged, numeric

_PLAIN_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_MOST_HINTS = 20  # for the refused cells of a column
_MOST_EXPRESSIONS = 200  # distinct ones in a column; each is computed for all rows

# Computes a linked formula for some rows, with a column standing for one of its constants.
Compute = Callable[[Node, Any, dict[int, Column]], Column]


class _Parsed(NamedTuple):
    constants: Column
    formulas: dict[int, Node]  # by position among the distinct cells
    empty: Any
    refused: Any
    faults: dict[int, RulestoreError]  # by position among the distinct cells
    warnings: dict[Problem, list[int]]  # each with the positions of the cells that drew it


class Input:
    """The answers to one rule. An empty cell is no answer. Each distinct cell is read once."""

    def __init__(self, session: Session, rule: str, cells: Any, unit: str | None, notation: Notation) -> None:
        self.session, self.rule = session, rule
        if unit:
            split_unit(unit)
        about = session.program.rules.find(rule)
        self._reader = CellReader(about, unit, notation)
        given = as_cells(cells, rule)
        self.size = len(given)
        # Any other number may be a code, a choice, a verdict or a date, which only the scalar reader can tell.
        takes_amounts = about.type in ("number", None) and not about.choices and not about.is_switch
        self._numbers = _as_numbers(given) if takes_amounts else None
        if self._numbers is None:
            distinct, self._codes = _factorised(given if isinstance(given, list) else given.tolist())
            self._reader = CellReader(about, unit, notation := notation.for_column(cells, distinct))
            self._distinct = self._read_all(distinct)
            if takes_amounts and (numbers := _as_numbers(self._distinct)) is not None:
                self._numbers = numbers[self._codes]
            elif takes_amounts and about.unit and (numbers := _as_amounts(self._distinct, about.unit)) is not None:
                self._numbers, self._reader = numbers[self._codes], CellReader(about, about.unit, notation)

    def written(self, row: int) -> Any:
        """The cell as a situation would hold it, or None."""
        return self.all_written(np.array([row]))[0]

    def all_written(self, rows: Codes) -> list[Any]:
        if self._numbers is None:
            return [self._written(self._distinct[code]) for code in self._codes[rows].tolist()]
        return list(map(self._written, self._numbers[rows].tolist()))

    def changes(self, rows: Codes) -> Any:
        """For each of these rows, whether its cell may differ from the one before."""
        cells = self._codes[rows] if self._numbers is None else self._numbers[rows].view(np.int64)
        return np.concatenate([[True], cells[1:] != cells[:-1]])[: len(rows)]

    @cached_property
    def amounts(self) -> Floats:
        """NaN where a row gives no plain amount."""
        return (
            np.broadcast_to(self._parsed.constants.as_floats(), self.size) if self._numbers is None else self._numbers
        )

    @cached_property
    def is_answered(self) -> Any:
        return ~(self._parsed.empty if self._numbers is None else np.isnan(self._numbers))

    @cached_property
    def is_unreadable(self) -> Any:
        return self._parsed.refused if self._numbers is None else np.isinf(self._numbers)

    def faults(self, rows: Codes) -> list[RulestoreError]:
        """For rows that are unreadable."""
        if self._numbers is None:
            return [self._parsed.faults[at] for at in self._codes[rows].tolist()]
        return [error("this is not a finite number", rule=self.rule)] * len(rows)

    @property
    def has_formulas(self) -> bool:
        return self._numbers is None and bool(self._parsed.formulas)

    def kinds(self, rows: Codes) -> Any:
        """Equal for the rows that answer alike, but for amounts."""
        codes = None if self._numbers is not None else self._parsed.constants.codes
        return self.is_answered[rows] if codes is None else codes[rows]

    def warnings(self) -> Iterator[tuple[Problem, Any]]:
        """Each with the rows that drew it."""
        if self._numbers is None:
            if warnings := self._parsed.warnings:
                order = np.argsort(self._codes.astype(np.min_scalar_type(len(self._distinct))), kind="stable")
                starts = np.searchsorted(self._codes[order], np.arange(len(self._distinct) + 1))
                for problem, positions in warnings.items():
                    yield problem, np.concatenate([order[starts[at] : starts[at + 1]] for at in positions])
            return
        # The reader doubts a number by its size alone, so one of each size speaks for the others.
        sizes = np.abs(self._numbers)
        for alike in map(np.flatnonzero, ((sizes > 0) & (sizes < 1), (sizes >= 1) & (sizes < np.inf))):
            for problem in self._answer(self.written(int(alike[0]))).warnings if len(alike) else ():
                yield problem, alike

    def column(self, rows: Codes, compute: Compute, otherwise: Callable[[Any], Column]) -> Column:
        if (empty := ~self.is_answered[rows]).all():
            return otherwise(True)
        if self._numbers is not None:
            cells, formula = self._numbers[rows], self._answer(self._written(1.0)).formula
            sample = next(node for node, _ in walk(formula) if node.op is Op.CONSTANT and node.value == 1.0)
            numbers = numeric(np.where(np.isfinite(cells), cells, 1.0), parse_unit(sample.unit))
            column = compute(formula, True, {id(sample): numbers})
        else:
            formulas = ((self._codes[rows] == at, formula) for at, formula in self._parsed.formulas.items())
            parts = [(these, compute(formula, these, {})) for these, formula in formulas]
            column = merged(parts, self._parsed.constants.taken(rows))
        return merged([(empty, otherwise(empty))], column) if empty.any() else column

    def _read_all(self, cells: list[Any]) -> list[Any]:
        """A cell that is refused becomes its error."""
        read, refused = list[Any](), 0
        while len(read) < len(cells) and refused < _MOST_HINTS:
            read += (some := list(map(self._read, cells[len(read) : len(read) + _MOST_HINTS])))
            refused += list(map(type, some)).count(RulestoreError)
        with hints(are_wanted=False):
            read += map(self._read, cells[len(read) :])
        texts = (
            {cell: at for at, cell in enumerate(cells) if type(cell) is str} if self._reader.rule.type == "date" else {}
        )
        if odd := next(filter(typed_dates.has_month_first, sorted(texts)), None):
            for text in filter(typed_dates.reads_both_ways, texts):
                message = f"'{text}' may have its month first, as '{odd}' in the same column has"
                hint = "Write the day first, or as 2020-12-31."
                read[texts[text]] = error(message, rule=self.rule, hint=hint, code="type")
        return read

    def _read(self, cell: Any) -> Any:
        try:
            return self._reader.read(cell)
        except RulestoreError as fault:
            return RulestoreError(*fault.problems)  # without the frames that it holds

    def _written(self, cell: Any) -> Any:
        if isinstance(cell, RulestoreError):
            raise RulestoreError(*cell.problems)
        return None if cell != cell else self._reader.with_unit(cell)

    def _answer(self, written: Any) -> Answer:
        return self.session.read_answer(self.rule, written)

    @cached_property
    def _parsed(self) -> _Parsed:
        kinds: list[ValueKind] = []
        formulas: dict[int, Node] = {}
        warnings: dict[Problem, list[int]] = {}
        faults: dict[int, RulestoreError] = {}
        is_empty, is_refused = (np.zeros(len(self._distinct), dtype=bool) for _ in range(2))
        for position, cell in enumerate(self._distinct):
            kinds.append((DEFERRED, BARE))
            try:
                written = self._written(cell)
                is_worth_a_hint = len(faults) < _MOST_HINTS
                if not is_worth_a_hint and (
                    plain := refusal_at_a_glance(self.session.base, self._reader.rule, written)
                ):
                    is_refused[position], faults[position] = True, plain
                    continue
                with hints(are_wanted=is_worth_a_hint):
                    answer = None if written is None else self._answer(written)
            except RulestoreError as fault:
                is_refused[position], faults[position] = True, RulestoreError(*fault.problems)
                continue
            if answer is None:
                is_empty[position] = True
                continue
            if answer.formula.op is Op.CONSTANT:
                kinds[-1] = constant_value(answer.formula)[:2]
            elif len(formulas) < _MOST_EXPRESSIONS:
                formulas[position] = answer.formula
            for problem in answer.warnings:
                warnings.setdefault(problem, []).append(position)
        builder = Builder(self.size)
        builder.put_each(slice(None), kinds, self._codes)
        return _Parsed(builder.finish(), formulas, is_empty[self._codes], is_refused[self._codes], faults, warnings)


class WrittenInput(Input):
    """Its cells are answers as a situation holds them."""

    def __init__(self, session: Session, rule: str, answers: list[Any]) -> None:
        self.session, self.rule, self.size, self._numbers = session, rule, len(answers), None
        self._reader = CellReader(session.program.rules.find(rule), None, Notation())
        self._distinct, self._codes = _factorised(answers)

    def _written(self, cell: Any) -> Any:
        return cell


def _as_numbers(cells: Any) -> Any:
    """None unless all are plain numbers or blanks."""
    if not isinstance(cells, list):
        return cells.astype(np.float64) if cells.dtype.kind in "fiu" else None
    with suppress(OverflowError):
        return np.array(cells, dtype=np.float64) if set(map(type, cells)) <= {float, int, type(None)} else None
    return None


def _as_amounts(cells: list[Any], unit: str) -> Any:
    """None unless all are blanks, or a number with just that unit."""
    suffix = f" {unit}"
    if all(cell is None or (type(cell) is str and cell.endswith(suffix)) for cell in cells):
        bare = [cell and cell.removesuffix(suffix) for cell in cells]
        if all(each is None or _PLAIN_NUMBER.fullmatch(each) for each in bare):
            return np.array([each and float(each) for each in bare], dtype=np.float64)
    return None


def _factorised(cells: list[Any]) -> tuple[list[Any], Codes]:
    """The distinct cells, and each row's position among them. `True` is not 1, and a mapping has no hash."""
    keys = cells
    if not set(map(type, cells)) <= {str, type(None)}:
        keys = [cell if type(cell) is str else id(cell) for cell in cells]
    firsts: dict[Any, tuple[int, Any]] = {}
    positions = {
        key: firsts.setdefault(cell if type(cell) is str else (type(cell), repr(cell)), (len(firsts), cell))[0]
        for key, cell in dict(zip(keys, cells, strict=True)).items()
    }
    return [cell for _, cell in firsts.values()], np.fromiter(map(positions.__getitem__, keys), np.intp, len(keys))


@dataclass(frozen=True)
class Inputs:
    columns: list[Input]
    size: int
    matching: Matching
    carried: Any = None  # a DataFrame of the columns that answer nothing, on the index that was given


def match_headers(
    session: Session, headers: Sequence[Any], mapping: Mapping[str, str] | None, rules: Sequence[str] | None
) -> Matching:
    matcher = Headers(session.program.rules)
    return matcher.match(headers, mapping, set if rules is None else partial(_readable, session, rules))


@collector_paused()
def read_inputs(
    session: Session,
    columns: Any,
    units: Mapping[str, str],
    mapping: Mapping[str, str] | None,
    notation: Notation,
    rules: Sequence[str] | None = None,
) -> Inputs:
    """A DataFrame may hold other columns, such as identifiers. In a mapping, one that matches nothing is a typo."""
    if hasattr(columns, "column_names") and hasattr(columns, "to_pydict"):  # an Arrow table
        columns = dict(zip(columns.column_names, columns.columns, strict=True))
    if not hasattr(columns, "items"):
        raise error(f"the columns are a mapping or a DataFrame, not a {type(columns).__name__}")
    given, is_frame = list(columns.items()), hasattr(columns, "iloc")
    matching = match_headers(session, [header for header, _ in given], mapping, rules)
    others = sorted(set(range(len(given))) - {each.position for each in matching.matches})
    unmatched = sorted(set(others) - {each.position for each in matching.unread})
    for position in unmatched if not (is_frame and len(unmatched) < len(given)) else ():
        if (mapping or {}).get(header := given[position][0]) != "":
            doubts = [
                each
                for each in matching.warnings
                if each.parameters["header"] == header and "fitting" in each.parameters
            ]
            raise RulestoreError(*doubts) if doubts else _unmatched(session, header)
    by_header = {each.header: each.rule for each in (*matching.unread, *matching.matches)}
    unit_of = {by_header.get(name) or answered_rule(session.base, name): unit for name, unit in units.items()}
    for rule in unit_of.keys() - set(by_header.values()):
        raise error("it is given a unit, but no column", rule=rule)
    inputs = [
        Input(session, each.rule, given[each.position][1], each.unit or unit_of.get(each.rule), notation)
        for each in matching.matches
    ]
    sizes = {each.size for each in inputs} or {len(columns) if is_frame else len(given[0][1]) if given else 0}
    if len(sizes) > 1:
        raise error(f"the columns differ in length: {', '.join(map(str, sorted(sizes)))}")
    if rules is not None and (idle := _refused_and_unread(session, rules, inputs)):
        inputs = [each for each in inputs if each.rule not in idle]
        message = "some cells of its column are no answers, and are passed over since the results cannot read it"
        noted = (Problem(message, rule, code="column") for rule in sorted(idle))
        matching = replace(matching, warnings=(*matching.warnings, *noted))
    return Inputs(inputs, sizes.pop(), matching, columns.iloc[:, others] if is_frame else None)


def _refused_and_unread(session: Session, rules: Sequence[str], inputs: Sequence[Input]) -> set[str]:
    refused = {each.rule for each in inputs if each.is_unreadable.any()}
    if not refused or any(each.has_formulas for each in inputs):
        return set()
    return refused - _readable(session, rules, [each.rule for each in inputs])


def _readable(session: Session, rules: Sequence[str], free: Collection[str]) -> set[str]:
    from .readable_answers import readable_answers  # which loads the analysis

    return readable_answers(session, rules, free)


def _unmatched(session: Session, header: Any) -> RulestoreError:
    try:
        rule = answered_rule(session.base, header.partition("[")[0].strip() if isinstance(header, str) else header)
    except RulestoreError as fault:
        return fault
    return error("two columns answer it", rule=rule)


def as_cells(cells: Any, rule: str) -> Any:
    """An array of numbers, or a list."""
    if isinstance(cells, (str, bytes, Mapping)) or not hasattr(cells, "__len__") or getattr(cells, "ndim", 1) != 1:
        raise error("a column is a list or an array, with a cell for each row", rule=rule)
    # Narrow floats are taken for what they print as: that is what was typed.
    width = str(getattr(cells, "dtype", None) or getattr(cells, "type", "")).lower().removesuffix("[pyarrow]")
    if hasattr(cells, "to_pylist"):
        cells = cells.to_numpy(zero_copy_only=False) if width in ("double", "float", "halffloat") else cells.to_pylist()
    elif isinstance(cells, np.ma.MaskedArray):
        cells = cells.filled(np.nan) if cells.dtype.kind == "f" else cells.tolist()
    elif width in ("float32", "float") and hasattr(cells, "to_numpy"):
        cells = cells.to_numpy(dtype=np.float32, na_value=np.nan)
    if not isinstance(getattr(cells, "dtype", None), np.dtype):
        # Never left to NumPy, which would make texts of numbers, and numbers of bools.
        return list(cells)
    array = np.asarray(cells)
    if array.dtype.kind in "Mm":
        return array.astype("datetime64[D]" if array.dtype.kind == "M" else "timedelta64[s]").tolist()
    if array.dtype.kind not in "fiu":
        return array.tolist()
    return array.astype(str).astype(np.float64) if array.dtype.kind == "f" and array.itemsize < 8 else array
