"""Finds thresholds that lie so close together that their jumps could cancel between two points of a curve."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from rulestore.importer.nodes import Aspect, Node, Op
from rulestore.search.formula_graph import ORDERINGS, FormulaGraph
from rulestore.search.needs import needs_of

from .jump_detection import Gap, Ticks

_PARTS, _MOST_TESTS, _MOST_GAPS = 48, 300, 40

# For each test, and each tick, whether it holds.
Verdicts = Callable[[Sequence[Node], Ticks], NDArray[np.bool_]]


def tests_on(graph: FormulaGraph, name: str, rules: Collection[str]) -> list[Node]:
    """The comparisons and the limits of grids, in those of these rules that the input flows into."""
    reached = graph.of_rule(name)
    seen = set(reached)
    for formula in reached:
        readers = [*dict.fromkeys(each.formula for each in formula.readers if each.formula not in seen)]
        seen.update(readers)
        reached += readers
    found: dict[Node, None] = {}
    for formula in (each for each in reached if each.aspect is Aspect.VALUE and each.rule in rules):
        for expr in formula.top.walk():
            limits = needs_of(expr)[0].one_of if expr.op is Op.SCALE else ()
            found |= dict.fromkeys([expr.node] if expr.comparison in ORDERINGS else [e.expr.node for e in limits])
    return list(found)[:_MOST_TESTS]


def turning_points(tests: Sequence[Node], verdicts: Verdicts, ends: tuple[int, int]) -> list[Gap]:
    """A stretch for each turn of a test. One in which several turn is cut finer, until each has a part to itself."""
    pending, found = [ends], list[Gap]()
    while pending and len(tests) > 1:
        windows = [np.unique(np.linspace(low, high, _PARTS + 1).round().astype(np.int64)) for low, high in pending]
        ticks = np.concatenate(windows)
        turns = np.diff(verdicts(tests, ticks).astype(np.int8), axis=1) != 0
        turns[:, np.cumsum([*map(len, windows)])[:-1] - 1] = False  # from one window to the next
        counts, pending = turns.sum(axis=0), []
        for at in np.flatnonzero(counts).tolist():
            low, high = int(ticks[at]), int(ticks[at + 1])
            if counts[at] > 1 and high - low > 1:
                pending.append((low, high))
            else:
                found.append(Gap(low, high, 0.0))
        tests, pending = [test for test, own in zip(tests, turns, strict=True) if own.any()], pending[:_MOST_GAPS]
    return found
