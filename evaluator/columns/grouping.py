"""Splits the rows of a batch into groups that are computed together.

A cell is computed for all the rows of a group as soon as one needs it. So a row that needs a solver would make its
neighbours pay for every step, and one that closes a cycle would send them all to the scalar engine.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from rulestore.evaluator.session import Session
from rulestore.importer.nodes import Op, walk

from .column import Codes, Mask, both, some
from .inputs import Input

_FEWEST_ROWS_RETRIED = 64  # for fewer, the scalar engine is quicker than another pass


def by_solver(session: Session, inputs: Sequence[Input], rows: Codes) -> list[Codes]:
    """Rows go together if each inversion starts from the same goal in them, or from none."""
    rows = alike_together(inputs, rows)
    answered = {each.rule: each.is_answered[rows] for each in inputs}
    traits = []
    for rule, goals in _inversions(session, answered.keys() | session.answers.keys()):
        start = np.zeros(len(rows), dtype=np.intp)
        for position, goal in reversed(list(enumerate(goals, start=1))):
            start[True if goal in session.answers else answered.get(goal, False)] = position
        start[True if rule in session.answers else answered.get(rule, False)] = 0
        traits.append(start)
    groups = _numbered(traits, len(rows))
    return [rows[groups == group] for group in range(groups.max(initial=-1) + 1)]


def by_gates(rows: Codes, closed: Iterable[Mask]) -> list[Codes]:
    """Rows to which none of the questions applies would draw in all the rules of whatever does apply to them."""
    is_out: Mask = True
    for each in closed:
        if not some(is_out := both(is_out, each)):
            break
    return [rows] if isinstance(is_out, bool) or is_out.all() or not is_out.any() else [rows[is_out], rows[~is_out]]


def for_another_pass(inputs: Sequence[Input], group: Codes, deferred: Codes) -> list[Codes]:
    """The deferred rows without the others; or, if there are hardly any others, in two halves by their answers."""
    if len(deferred) < _FEWEST_ROWS_RETRIED:
        return []
    shapes = _numbered([each.kinds(deferred) for each in inputs], len(deferred))
    if len(deferred) <= 0.9 * len(group):
        return [deferred]
    is_early = shapes <= shapes.max() // 2
    halves = [deferred[is_early], deferred[~is_early]] if shapes.any() else []
    return [half for half in halves if len(half) >= _FEWEST_ROWS_RETRIED]


def alike_together(inputs: Sequence[Input], rows: Codes) -> Codes:
    """So masks are long runs, which NumPy copies fast, and the scalar engine has least to do between two rows."""
    return rows[np.argsort(_numbered([each.kinds(rows) for each in inputs], len(rows)), kind="stable")]


def _inversions(session: Session, answered: set[str]) -> Iterator[tuple[str, list[str]]]:
    base = session.base
    for name in sorted({user for rule in answered for user in base.users(rule)}):
        for node, _ in walk(base.rules[name].body):
            if node.op is Op.INVERSION:
                yield name, [base.links[name][key.name] for key in node.args]


def _numbered(traits: Sequence[Codes], size: int) -> Codes:
    """Each row's position among the combinations of traits that occur."""
    combined, count = np.zeros(size, dtype=np.intp), 1
    for trait in traits:
        if size and trait.min() != trait.max():
            if count >= 1 << 31:
                combined, count = np.unique(combined, return_inverse=True)[1], size
            combined, count = combined * (int(trait.max()) + 1) + trait, count * (int(trait.max()) + 1)
    return np.unique(combined, return_inverse=True)[1] if count > 1 else combined
