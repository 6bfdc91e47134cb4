"""The results of `find`. A witness is a counterexample to "this edit moves nothing": a situation where it does."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from rulestore.evaluator.outcomes import Outcome, gap
from rulestore.search.shrinking import Stretch

from .causes import Share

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

    def to_json(self) -> dict[str, Any]:
        sides = {"before": self.before.to_json(), "after": self.after.to_json(), "difference": self.difference}
        more = {"shares": [each.to_json() for each in self.shares], "range": self.range and self.range.to_json()}
        return vars(self) | sides | more


class Verdict(NamedTuple):
    edit: str
    state: State
    reason: str | None = None  # the proof, or what else is known
    witness: Witness | None = None

    def to_json(self) -> dict[str, Any]:
        return {"rule": self.edit, "state": self.state, "reason": self.reason}


class Witnesses(list[Witness]):
    """One for each edit that was shown."""

    def __init__(self, verdicts: Iterable[Verdict] = ()) -> None:
        self.verdicts = list(verdicts)  # one for each edit
        super().__init__(each.witness for each in self.verdicts if each.witness)

    def situations(self) -> dict[str, dict[str, Any]]:
        """Each once, under the name of its edit."""
        named: dict[str, dict[str, Any]] = {}
        for witness in self:
            if (whole := witness.situation | witness.answers) not in named.values():
                named[witness.edit] = whole
        return named
