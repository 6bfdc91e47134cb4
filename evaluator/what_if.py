"""What moves, in one situation, if a rule has another value.

Every public rule is computed twice, so the answer does not rest on the graph.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rulestore.importer.errors import Problem, error
from rulestore.importer.nodes import Op, read, walk

from .graph.dependencies import Graph
from .graph.whole_base import places_of
from .outcomes import Outcome, amount, differ, gap, outcome_of, unit_of_move
from .session import Session


@dataclass(frozen=True)
class RuleMove:
    rule: str
    before: Outcome
    after: Outcome

    @property
    def difference(self) -> float | None:
        """In the unit of `after`. None unless both are numbers."""
        return gap(self.before, self.after)

    def to_json(self) -> dict[str, Any]:
        sides = {"before": self.before.to_json(), "after": self.after.to_json()}
        return {"rule": self.rule, **sides, "difference": self.difference}


@dataclass(frozen=True)
class WhatIf:
    tried: RuleMove  # the rule's own value, which its conditions and bounds may keep from being the one given
    moves: list[RuleMove]  # of the other rules, largest first
    unknown: list[str]  # the rules that read it, but are undefined or fail both before and after
    warnings: list[Problem]  # about the value that was given, and those that only it brings

    def to_json(self) -> dict[str, Any]:
        moves, warnings = [each.to_json() for each in self.moves], [each.to_json() for each in self.warnings]
        return {"tried": self.tried.to_json(), "moves": moves, "unknown": self.unknown, "warnings": warnings}


def what_if(session: Session, rule: str, value: Any) -> WhatIf:
    name = session.program.rules.find(rule).name
    if value is None:
        raise error("there is no value to try", rule=name, hint="Give one as an answer is written, such as 5% or non.")
    before, after = session.copy(), session.copy()
    after.suppose(name, value)
    if any(each.op is Op.READ and each.rule == name for each, _ in walk(after.answers[name].formula)):
        raise error("the value to try reads the rule itself", rule=name, hint="Give the new value, such as 5%.")
    others = [each for each in session.program.rules if each != name]
    old = {each: outcome_of(before, each) for each in others}
    after.world.learn_from(before.world)
    pairs = [RuleMove(each, old[each], outcome_of(after, each)) for each in others]
    moves = sorted((each for each in pairs if differ(each.before, each.after)), key=lambda each: -_size(each))
    idle = [each.rule for each in pairs if each.before.status == each.after.status in ("undefined", "error")]
    tried = RuleMove(name, outcome_of(before, read(name)), outcome_of(after, read(name)))
    warnings = [*after.answers[name].warnings, *_unlike_its_own(tried), *_new_warnings([tried, *pairs])]
    return WhatIf(tried, moves, _reading(session, idle, name), list(dict.fromkeys(warnings)))


def _unlike_its_own(tried: RuleMove) -> Iterator[Problem]:
    """A rule that declares no unit or type takes any answer in silence."""
    old, new = tried.before, tried.after
    if old.status == new.status == "value":
        if type(old.value) is not type(new.value):
            yield Problem(f"{new} is not of the type of its own value, {old}", tried.rule, code="type")
        elif type(old.value) is float and old.unit and new.unit and tried.difference is None:
            yield Problem(f"cannot convert '{new.unit}' to its own '{old.unit}'", tried.rule, code="unit-mismatch")


def _new_warnings(pairs: list[RuleMove]) -> list[Problem]:
    known = {each for pair in pairs for each in getattr(pair.before, "warnings", ())}
    return [each for pair in pairs for each in getattr(pair.after, "warnings", ()) if each not in known]


def _size(move: RuleMove) -> float:
    """In the rule's own unit. A move that is not between amounts comes last."""
    unit = unit_of_move(move.before, move.after)
    old, new = amount(move.before, unit), amount(move.after, unit)
    return -1.0 if old is None or new is None else abs(new - old)


def _reading(session: Session, rules: list[str], read: str) -> list[str]:
    """Those of these rules that really read that one."""
    graph = Graph(places_of(session.base), ()).restricted(session.real_edges(rules))
    readers = {hit.rule for hit in graph.impact(read)}
    return [each for each in rules if each in readers]
