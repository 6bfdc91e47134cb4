"""Running a plan: semi-naive rounds over temporary tables, in a transaction that is always rolled back."""

from __future__ import annotations

import operator
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import sqlalchemy as sa

from rulestore.importer.errors import RulestoreError, error
from rulestore.importer.text import SEPARATOR
from rulestore.store.database.bulk import insert
from rulestore.store.database.transactions import Database
from rulestore.store.versions.catalogue import At, find_version

from .planning import Plan, equalities, is_test, plan
from .relations import RELATIONS, STORED, derived_rows
from .syntax import QUESTION, Atom, Clause, Term, Variable, parse_program

MOST_ROWS = 1_000_000
MOST_SECONDS = 20.0
_ROWS_AT_ONCE = 20_000

Expression = sa.ColumnElement[Any]
_TYPES = {"text": sa.Text, "number": sa.Double}
_COMPARE: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_ROUND = sa.bindparam("this_round", type_=sa.Integer)
_ROOM = sa.bindparam("room", type_=sa.Integer)


@dataclass(frozen=True)
class QueryResult:
    columns: list[str]  # the question's variables
    rows: list[list[Any]]  # in order

    def to_json(self) -> dict[str, Any]:
        return {"columns": self.columns, "rows": self.rows}


def run_query(
    db: Database,
    program: str,
    at: At = None,
    *,
    file: str | None = None,
    switches: Mapping[str, bool] | None = None,
    most_rows: int = MOST_ROWS,
    most_seconds: float = MOST_SECONDS,
) -> QueryResult:
    try:
        planned = plan(parse_program(program))
    except RulestoreError as fault:
        raise RulestoreError(*(replace(problem, file=file or "query") for problem in fault.problems)) from None
    with db.read() as connection:
        version = find_version(db, connection, at)
        derived = derived_rows(db, connection, version, planned.types, switches or {})
        run = _Run(connection, planned, db.is_sqlite, most_rows, most_seconds)
        with run.timed():
            run.fill_relations(version, derived)
            for stratum in planned.strata:
                run.complete(stratum)
            rows = [list(row[1:]) for row in connection.execute(sa.select(run.tables[QUESTION]))]
    whole = [
        [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row] for row in sorted(rows)
    ]
    return QueryResult(planned.columns, whole)


class _Run:
    def __init__(
        self, connection: sa.Connection, planned: Plan, is_sqlite: bool, most_rows: int, most_seconds: float
    ) -> None:
        self.connection, self.is_sqlite = connection, is_sqlite
        self.most_rows, self.most_seconds = most_rows, most_seconds
        self.rows, self.deadline = 0, time.monotonic() + most_seconds
        # Tables and columns are numbered, so no word of the program ever enters the SQL.
        self.tables = {
            name: sa.Table(
                f"datalog_{number}",
                sa.MetaData(),
                sa.Column("round", sa.Integer),
                *(sa.Column(f"c{position}", _TYPES[kind]) for position, kind in enumerate(types)),
                prefixes=["TEMPORARY"],
            )
            for number, (name, types) in enumerate(planned.types.items())
        }

    @contextmanager
    def timed(self) -> Iterator[None]:
        driver: Any = self.connection.connection.driver_connection
        if self.is_sqlite:
            driver.set_progress_handler(lambda: time.monotonic() > self.deadline, 20_000)
        try:
            yield
        except sa.exc.OperationalError as fault:
            if time.monotonic() > self.deadline - 0.01:
                raise self._too_long() from None
            if "interrupted" in str(fault.orig):  # SQLite swallows a Ctrl-C that falls in its handler
                raise KeyboardInterrupt from None
            raise
        finally:
            if self.is_sqlite:
                driver.set_progress_handler(None, 0)

    def _too_long(self) -> RulestoreError:
        return error(
            f"the query is over the limit of {self.most_seconds:g} seconds",
            hint="Start from a constant, or join on more variables.",
        )

    def fill_relations(self, version: sa.Row[Any], derived: Mapping[str, Iterable[tuple[Any, ...]]]) -> None:
        for name, table in self.tables.items():
            table.create(self.connection)
            own = list(table.c)[1:]
            if name in derived:
                self._insert_derived(own, iter(derived[name]))
            elif name in STORED:
                stored = STORED[name](version.base_id, version.number).distinct()
                self.connection.execute(table.insert().from_select(own, stored))
            # PostgreSQL joins by hashing, and could not index a long description anyway.
            indexed = [own, *([column] for column in own[1:]), [table.c.round]] if self.is_sqlite and own else []
            for position, columns in enumerate(indexed[:-1] if name in RELATIONS else indexed):
                sa.Index(f"{table.name}_{position}", *columns).create(self.connection)
            if name in RELATIONS:
                self.connection.exec_driver_sql(f"ANALYZE {'temp.' if self.is_sqlite else ''}{table.name}")

    def _insert_derived(self, columns: list[sa.Column[Any]], rows: Iterator[tuple[Any, ...]]) -> None:
        """Working them out is not the program's doing, so only storing them counts towards its time."""
        while True:
            began, some = time.monotonic(), list(islice(rows, _ROWS_AT_ONCE))
            self.deadline += time.monotonic() - began
            if time.monotonic() > self.deadline:
                raise self._too_long()
            if not some:
                return
            insert(self.connection, columns, some)

    def complete(self, stratum: list[Clause]) -> None:
        """After the first round, a clause runs once for each recursive atom, on the rows that the last round added."""
        own = {clause.head.name for clause in stratum}
        first = [
            self._statement(clause, None) for clause in stratum if not any(atom.name in own for atom in clause.body)
        ]
        later = [
            self._statement(clause, at) for clause in stratum for at, atom in enumerate(clause.body) if atom.name in own
        ]
        number = 0
        while sum([self._execute(statement, number) for statement in (later if number else first)]):
            number += 1

    def _execute(self, statement: sa.Insert, number: int) -> int:
        if (left := self.deadline - time.monotonic()) <= 0:
            raise self._too_long()
        if not self.is_sqlite:
            self.connection.execute(sa.select(sa.func.set_config("statement_timeout", str(int(left * 1000) + 1), True)))
        bound = {"this_round": number, "room": self.most_rows - self.rows + 1}
        added = self.connection.execute(statement, bound, execution_options={"preserve_rowcount": True}).rowcount
        self.rows += added
        if self.rows > self.most_rows:
            raise error(
                f"the query is over the limit of {self.most_rows:,} rows",
                hint="Start from a constant, or keep fewer variables.",
            )
        return added

    def _statement(self, clause: Clause, fresh: int | None) -> sa.Insert:
        values: dict[str, Expression] = {}
        conditions: list[Expression] = []
        joined: Any = None
        for at, atom in sorted(enumerate(clause.body), key=lambda each: each[0] != fresh):
            if not atom.is_negated and not is_test(atom):
                table = self.tables[atom.name].alias()
                joined = table if joined is None else joined.join(table, sa.true())
                conditions += self._match(table, atom, values) + ([table.c.round == _ROUND - 1] if at == fresh else [])
        for name, term in equalities(clause, set(values)):
            values[name] = _value(term, values)
        for atom in clause.body:
            if is_test(atom):
                test = self._test(atom.name, *(_value(term, values) for term in atom.terms))
                conditions.append(sa.not_(test) if atom.is_negated else test)
            elif atom.is_negated:
                table = self.tables[atom.name].alias()
                conditions.append(~sa.exists().select_from(table).where(*self._match(table, atom, values)))
        head = [_value(term, values).label(f"c{position}") for position, term in enumerate(clause.head.terms)]
        query = sa.select(sa.literal(1).label("one"), *head).where(*conditions)
        found = (query if joined is None else query.select_from(joined)).subquery()
        if clause.counts:
            is_counted = [isinstance(term, Variable) and term.is_counted for term in clause.head.terms]
            columns = list(zip(list(found.c)[1:], is_counted, strict=True))
            totals = [
                sa.func.count(column.distinct()).label(column.name) if counted else column
                for column, counted in columns
            ]
            found = (
                sa.select(sa.literal(1).label("one"), *totals)
                .group_by(*(c for c, counted in columns if not counted))
                .subquery()
            )
        target, fields = self.tables[clause.head.name], list(found.c)[1:]
        known = target.alias()
        is_new = ~sa.exists().select_from(known).where(*(known.c[field.name] == field for field in fields))
        return target.insert().from_select(
            list(target.c), sa.select(_ROUND, *fields).select_from(found).where(is_new).distinct().limit(_ROOM)
        )

    def _match(self, table: Any, atom: Atom, values: dict[str, Expression]) -> list[Expression]:
        conditions = []
        for column, term in zip(list(table.c)[1:], atom.terms, strict=True):
            if not isinstance(term, Variable) or term.name in values:
                conditions.append(column == _value(term, values))
            elif term.name != "_":
                values[term.name] = column
        return conditions

    def _test(self, name: str, left: Expression, right: Expression) -> Expression:
        """Exact, case and accents included, and texts in the order of their code points, on both databases."""
        if name in _COMPARE:
            is_ordered_text = isinstance(left.type, sa.Text) and name not in ("=", "!=") and not self.is_sqlite
            compared: Expression = _COMPARE[name](left.collate("C") if is_ordered_text else left, right)
            return compared
        if name == "contains":
            return (sa.func.instr if self.is_sqlite else sa.func.strpos)(left, right) > 0
        if name == "ends_with":
            return sa.func.substr(left, sa.func.length(left) - sa.func.length(right) + 1) == right
        if name == "within":
            left, right = left.concat(SEPARATOR), right.concat(SEPARATOR)
        return sa.func.substr(left, 1, sa.func.length(right)) == right


def _value(term: Term, values: dict[str, Expression]) -> Expression:
    if isinstance(term, Variable):
        return values[term.name]
    return sa.cast(sa.literal(term), _TYPES["text" if isinstance(term, str) else "number"])
