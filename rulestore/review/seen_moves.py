"""Which of the impacted rules really move, in a few of the situations at hand."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from rulestore.evaluator.outcomes import Outcome, differ, why_not_compared
from rulestore.importer.garbage_collection import collector_paused

from .moves import Sides


class SeenMove(NamedTuple):
    """A rule, in the first situation in which it moved."""

    rule: str
    situation: str
    before: Outcome
    after: Outcome

    def to_json(self) -> dict[str, Any]:
        return self._asdict() | {"before": self.before.to_json(), "after": self.after.to_json()}


@collector_paused()
def seen_moves(sides: Sides, situations: Iterable[tuple[str, Mapping[str, Any]]]) -> list[SeenMove]:
    """Those that no other of them reads come first: they are the nearest to final results."""
    changes, found = sides.changes, dict[str, SeenMove]()
    public = list(filter(changes.is_offered, changes.impacted))
    for name, answers in situations:
        sides.load(answers)
        for rule in (each for each in public if each not in found and not sides.is_refused):
            before, after = sides.outcomes(rule, learns=True)
            if sides.deadline.has_passed:
                break
            if why_not_compared(before, after) is None and differ(before, after):
                found[rule] = SeenMove(rule, name, before, after)
    read = {each for rule in found for each in changes.new.links[rule].values() if each != rule}
    return sorted(found.values(), key=lambda each: (each.rule in read, each.rule.count(" . "), each.rule))
