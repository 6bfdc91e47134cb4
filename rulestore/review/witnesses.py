"""The results of `find`. A witness is a counterexample to "this edit moves nothing": a situation where it does."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from rulestore.evaluator.outcomes import Outcome, gap

from .causes import Share
from .moves import Move

if TYPE_CHECKING:
    from rulestore.search.shrinking import Stretch

State = Literal["shown", "no effect", "none found"]


@dataclass(frozen=True)
class Witness:
    """A situation in which an edit moves a result."""

    situation: dict[str, Any]  # whole, as `set_situation` takes it
    rule: str
    before: Outcome
    after: Outcome
    causes: list[str]
    shares: list[Share]
    edit: str
    answers: dict[str, Any]  # where it differs from the starting situation; None takes an answer back
    range: Stretch | None = None  # for a threshold

    @property
    def difference(self) -> float | None:
        return gap(self.before, self.after)

    @property
    def share(self) -> Share | None:
        """Its edit's own, or that of the edit which brings it in. None if it only acts together with others."""
        return next((each for each in self.shares if self.edit in (each.rule, *each.through)), None)

    def to_json(self) -> dict[str, Any]:
        sides = {"before": self.before.to_json(), "after": self.after.to_json(), "difference": self.difference}
        more = {"shares": [each.to_json() for each in self.shares], "range": self.range and self.range.to_json()}
        return vars(self) | sides | more


def witnesses_of(move: Move, situation: Mapping[str, Any], start: Mapping[str, Any]) -> list[Witness]:
    """One for each of its causes."""
    own = {name: situation.get(name) for name in {**start, **situation} if situation.get(name) != start.get(name)}
    shown = (dict(situation), move.rule, move.before, move.after, move.causes, move.shares)
    return [Witness(*shown, edit, own) for edit in move.causes]


class Verdict(NamedTuple):
    edit: str
    state: State
    reason: str | None = None  # the proof, or what else is known
    witness: Witness | None = None

    def to_json(self) -> dict[str, Any]:
        return {"rule": self.edit, "state": self.state, "reason": self.reason}


class Witnesses(list[Witness]):
    """One for each edit that was shown."""

    def __init__(self, verdicts: Iterable[Verdict] = (), out_of_time: Iterable[str] = ()) -> None:
        self.rules: list[str] = []  # the results that the verdicts are about
        self.elsewhere: dict[str, Witness] = {}  # for edits with no effect on those, another public rule that moves
        self.verdicts = list(verdicts)  # one for each edit
        self.out_of_time = sorted(out_of_time)  # the edits that were still being tried when the seconds ran out
        super().__init__(each.witness for each in self.verdicts if each.witness)

    def situations(self) -> dict[str, dict[str, Any]]:
        """Each once, under the name of its edit."""
        named: dict[str, dict[str, Any]] = {}
        for witness in self:
            if (whole := witness.situation | witness.answers) not in named.values():
                named[witness.edit] = whole
        return named


def with_more(found: Witnesses, witnesses: Iterable[Witness]) -> Witnesses:
    """The first of these for each edit that had none."""
    more = {each.edit: Verdict(each.edit, "shown", None, each) for each in reversed(list(witnesses))}
    verdicts = (each if each.witness else more.get(each.edit, each) for each in found.verdicts)
    whole = Witnesses(verdicts, set(found.out_of_time) - more.keys())
    whole.rules, whole.elsewhere = found.rules, found.elsewhere
    return whole
