"""Writing and looking up many rows at once."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from typing import Any, TypeVar

import sqlalchemy as sa

_T = TypeVar("_T")
AT_ONCE = 25_000  # SQLite takes 32,766 parameters
_ROWS_IN_A_STATEMENT = 500


def batches(items: Sequence[_T]) -> Iterator[Sequence[_T]]:
    return (items[start : start + AT_ONCE] for start in range(0, len(items), AT_ONCE))


def insert(connection: sa.Connection, columns: Sequence[sa.Column[Any]], rows: Sequence[tuple[Any, ...]]) -> None:
    """Rows go to the driver as they are: making a dict of each would take longer than storing it."""
    if not rows:
        return
    quote = connection.dialect.identifier_preparer.quote
    target = f"{quote(columns[0].table.name)} ({', '.join(quote(column.name) for column in columns)})"
    if connection.dialect.driver == "psycopg":
        _copy(connection.connection.driver_connection, f"COPY {target} FROM STDIN", rows)
        return
    one = f"({', '.join(['?' if connection.dialect.paramstyle == 'qmark' else '%s'] * len(columns))})"
    for start in range(0, len(rows), _ROWS_IN_A_STATEMENT):
        some = rows[start : start + _ROWS_IN_A_STATEMENT]
        values = tuple(chain.from_iterable(some))
        connection.exec_driver_sql(f"INSERT INTO {target} VALUES {', '.join([one] * len(some))}", values)


def _copy(driver: Any, command: str, rows: Sequence[tuple[Any, ...]]) -> None:
    try:
        with driver.cursor() as cursor, cursor.copy(command) as stream:
            for row in rows:
                stream.write_row(row)
    except driver.Error as fault:
        raise sa.exc.DBAPIError(command, None, fault) from None


def select_in(connection: sa.Connection, key: sa.Column[Any], values: Collection[Any]) -> list[Any]:
    """The rows of the key's table that have one of these values, in the order of its primary key."""
    query = sa.select(key.table).order_by(*key.table.primary_key)
    return [row for some in batches(sorted(values)) for row in connection.execute(query.where(key.in_(some))).all()]


def absent(connection: sa.Connection, key: sa.Column[Any], values: Collection[_T]) -> list[_T]:
    known = {each for some in batches(list(values)) for each in connection.scalars(sa.select(key).where(key.in_(some)))}
    return [each for each in values if each not in known]


def next_id(connection: sa.Connection, table: sa.Table) -> int:
    """Only the one writer may ask."""
    return (connection.scalar(sa.select(sa.func.max(table.c.id))) or 0) + 1
