"""The rows of a head that has `count`, `sum`, `min`, `max` or `mean`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from .dates import sort_key
from .joins import Bindings
from .syntax import Clause, Value, Variable
from .tables import Codes, Symbols, starts_of_runs

ADDING = ("sum", "mean")  # the others give the same for a value that comes twice


def _order(value: Value) -> tuple[Value, Value]:
    return sort_key(value), value


_OF_VALUES: dict[str, Callable[[Sequence[Any]], Value]] = {
    "sum": math.fsum,  # exact, so the order of the rows does not count
    "mean": lambda values: math.fsum(values) / len(values),
    "min": partial(min, key=_order),
    "max": partial(max, key=_order),
}


def variables_of(clause: Clause) -> list[str]:
    """Those over whose distinct bindings its aggregates run."""
    adds = any(each in ADDING for each in clause.aggregates.values())
    return list(dict.fromkeys(name for atom in (clause.head, *clause.body * adds) for name in atom.variables()))


def aggregated(clause: Clause, found: Bindings, symbols: Symbols) -> Codes:
    terms, aggregates = clause.head.terms, clause.aggregates
    if not found.rows.shape[1]:
        is_zero = len(aggregates) == len(terms) and {*aggregates.values()} <= {"count", "sum"}
        return symbols.encode([0.0] * len(terms))[:, None][:, : int(is_zero)]
    keys = [at for at in range(len(terms)) if at not in aggregates]
    columns: dict[int, Codes] = {}
    for position, name in aggregates.items():
        apart = map(Variable, found.names if name in ADDING else ())
        own = [*dict.fromkeys(each for each in apart if each not in (terms[at] for at in (*keys, position)))]
        rows = symbols.distinct(found.terms([*(terms[at] for at in (*keys, position)), *own], symbols))
        starts = np.flatnonzero(starts_of_runs(symbols.pack(rows[: len(keys)])))
        groups = pairwise([*starts.tolist(), rows.shape[1]])
        if name == "count":
            totals: list[Value] = [end - start for start, end in groups]
        else:
            values = symbols.decode(rows[len(keys)])
            totals = [_OF_VALUES[name](values[start:end]) for start, end in groups]
        columns |= dict(zip(keys, rows[:, starts], strict=False)) | {position: symbols.encode(totals)}
    return np.array([columns[at] for at in range(len(terms))])
