"""Prints what `recompute` did to periods."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rulestore import format_difference

from .output import count, dim, say, some, table

if TYPE_CHECKING:
    from rulestore import Recomputation, Subtotal

_MOST_PEOPLE, _MOST_REASONS = 10, 20


def print_back_pay(report: Recomputation) -> None:
    run, moved = (f"Run {report.run}", "moved") if report.run else ("Dry run", "would move")
    if not report.periods:
        return say(
            f"{run}: no period was computed again." if report.problems else f"{run}: every period is up to date."
        )
    computed = some([f"{each.period} (version {each.version})" for each in report.periods], 12)
    say(f"{run}: {count(sum(each.moved for each in report.periods), 'result')} {moved} in {computed}.")
    if not (owed := report.back_pay).moved:
        return None
    _print("period", [*owed.by_period, *(each._replace(label="in all") for each in owed.totals)])
    for note in owed.notes:
        say(note)
    largest = sorted(owed.by_reason, key=lambda each: -abs(each.difference or 0))[:_MOST_REASONS]
    _print("why", [each for each in owed.by_reason if each in largest])
    if rest := len(owed.by_reason) - len(largest):
        say(dim(f"… and {rest:,} smaller: --report has them."))
    _print("person", owed.by_person(_MOST_PEOPLE))
    if owed.people > _MOST_PEOPLE:
        say(dim(f"… and {owed.people - _MOST_PEOPLE:,} who move less: -o FILE has everyone."))


def _print(label: str, subtotals: Sequence[Subtotal]) -> None:
    if not subtotals:
        return
    say()
    rows = (
        (e.label, e.rule, f"{e.moved:,}", None if e.difference is None else format_difference(e.difference, e.unit))
        for e in subtotals
    )
    table((label, "rule", "moved", "difference"), rows)
