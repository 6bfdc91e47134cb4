"""For each edit, a situation in which it moves a followed rule; or a proof that there is none."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from random import Random
from typing import Any, Literal, NamedTuple

from rulestore.importer.collector import collector_paused
from rulestore.search.circuit import Spot
from rulestore.search.ground import Ground, Progress, check_seconds, followed
from rulestore.search.shrinking import Answers, Stretch, shrink, stretch_of

from .causes import Share
from .moves import Sides
from .outcomes import Outcome, differ, gap
from .sites import is_threshold, sites_of, why_no_effect

State = Literal["shown", "no effect", "none found"]

_VISIBLE = 2e-6  # a smaller move, relative or absolute, could be a sum in another order
_FIRST_ATTEMPTS, _MOST_ATTEMPTS_IN_A_ROW, _MOST_ATTEMPTS = 6, 50, 3000
_ATTEMPTS_AFTER_AN_ERROR = 40  # looking for a situation that has results on both sides
_EARLIER_WITNESSES_TRIED = 3
_SEARCH_SHARE = 0.93  # of the time: the rest is for replaying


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
    reason: str | None = None  # the proof, in words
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


def find_witnesses(
    sides: Sides,
    rules: Iterable[str],
    start: Mapping[str, Any],
    inputs: Iterable[str] | None,
    limits: tuple[float, int],
    tell: Progress | None,
) -> Witnesses:
    """`limits` are the seconds and the seed. The edits take turns, so that a hard one starves no other."""
    search = _Search(sides, sides.follow(followed(rules)), start, inputs, check_seconds(limits[0]))
    cases = [_Case(search, edit, Random(f"{limits[1]} {edit}")) for edit in sorted(sides.changes.edited)]
    attempts = _FIRST_ATTEMPTS
    while not search.is_late and (pending := [case for case in cases if case.is_open]):
        for case in pending:
            with collector_paused():
                case.work(attempts)
            if tell:
                tell(sum(not each.is_open for each in cases), len(cases))
        attempts = min(2 * attempts, _MOST_ATTEMPTS_IN_A_ROW)
    return Witnesses(case.verdict() for case in cases)


class _Search:
    def __init__(
        self, sides: Sides, rules: Sequence[str], start: Mapping[str, Any], inputs: Iterable[str] | None, seconds: float
    ) -> None:
        self.sides, self.rules = sides, rules
        self.end = time.monotonic() + seconds
        self._deadline = self.end - seconds * (1 - _SEARCH_SHARE)
        new, renamed = sides.new.program, sides.changes.renamed
        if inputs is None:
            self._inputs = [name for name, rule in new.rules.items() if rule.is_input]
        else:
            given = [inputs] if isinstance(inputs, str) else inputs
            self._inputs = [new.rules.find(renamed.get(name, name)).name for name in given]
        sides.load(start)
        sides.new.answer({renamed.get(name, name): each for name, each in start.items()}, replace_all=True)
        self.start = sides.new.written()
        self.shown: list[Answers] = []
        sides.limit(self.end)

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self._deadline

    def has_amounts(self, answers: Answers) -> bool:
        return any((domain := self.grounds[1].domains.get(rule)) and domain.range for rule in answers)

    @cached_property
    def grounds(self) -> tuple[Ground, Ground]:
        hybrids, found = self.sides.hybrids, []
        for program in (hybrids.first, hybrids.last) if hybrids else (self.sides.old.program, self.sides.new.program):
            known = program.base.rules
            absent = {*self.sides.changes.added, *self.sides.changes.removed}.difference(known)
            start = {name: each for name, each in self.start.items() if name in known}
            rules = [rule for rule in self.rules if rule not in absent]
            found.append(Ground(program, rules, start, [n for n in self._inputs if n in known], self._deadline))
            found[-1].uses_proofs = False
        return found[0], found[1]


class _Case:
    def __init__(self, search: _Search, edit: str, random: Random) -> None:
        self._search, self._sides, self._edit, self._random = search, search.sides, edit, random
        self._turns, self._attempts, self._most_attempts = 0, 0, _MOST_ATTEMPTS
        self._sites: dict[Ground, list[Spot]] = {}
        self._proof: str | None = None
        self._witness: Witness | None = None
        self._failing: Answers | None = None  # a situation that shows it, but fails or is undefined on a side

    @property
    def is_open(self) -> bool:
        return not (self._proof or self._witness) and self._attempts < self._most_attempts

    def work(self, attempts: int) -> None:
        """Proofs take longer than most witnesses do, so they wait for the second turn."""
        search = self._search
        self._turns += 1
        if self._turns == 1:
            for answers in (search.start, *search.shown[-_EARLIER_WITNESSES_TRIED:]):
                if self.is_open and not search.is_late:
                    self._consider(answers)
        elif self._turns == 2 and not search.is_late:
            if self._edit not in self._sides.changes.displaced and self._sides.hybrids:
                self._proof = why_no_effect(*search.grounds, self._name)
            search.grounds[1].uses_proofs = True
        for _ in range(attempts):
            if search.is_late or not self.is_open:
                break
            self._attempt()
        if self._failing is not None and not self._witness and not self.is_open:
            self._witness = self._finished(self._failing, is_lenient=True)

    def verdict(self) -> Verdict:
        if self._failing is not None and not self._witness:
            self._witness = self._finished(self._failing, is_lenient=True)
        if self._witness:
            return Verdict(self._edit, "shown", None, self._witness)
        return Verdict(self._edit, "no effect" if self._proof else "none found", self._proof)

    @cached_property
    def _name(self) -> str:
        hybrids = self._sides.hybrids
        return hybrids.name(self._edit) if hybrids and self._edit not in self._sides.changes.new.rules else self._edit

    def _sites_on(self, side: int) -> list[Spot]:
        ground, other = (self._search.grounds[at] for at in (side, 1 - side))
        if ground not in self._sites:
            self._sites[ground] = sites_of(ground, other.program, self._name)
        return [spot for spot in self._sites[ground] if not ground.uses_proofs or ground.proofs.is_live(spot)]

    def _attempt(self) -> None:
        random, turn = self._random, self._attempts
        self._attempts += 1
        side = int(self._turns < 2 or turn % 3 != 2)
        side = side if self._sites_on(side) else 1 - side
        if not (sites := self._sites_on(side)):
            self._most_attempts = 0 if self._turns > 1 else self._most_attempts
            return
        ground, spot = self._search.grounds[side], sites[0] if turn == 0 else random.choice(sites)
        # Mostly from the start; sometimes from where the last attempt ended, or after a detour that stirs things up.
        if turn < 4 or random.random() < 0.7:
            ground.bench.load(ground.start)
        if turn >= 4 and random.random() < 0.3:
            ground.stir(random)
        if ground.aim(spot, random, 0.3 + min(turn / 8, 1) * random.choice((0.5, 1, 3))).runs:
            self._consider(dict(ground.bench.answers))
            for _ in range(min(turn // 4, 3)):
                if self.is_open and ground.jolt(random):
                    self._consider(dict(ground.bench.answers))

    def _consider(self, answers: Answers) -> None:
        if self._moved(answers, is_lenient=True):
            if self._moved(answers):
                self._witness = self._finished(answers, is_lenient=False)
            elif self._failing is None:
                self._failing = answers
                self._most_attempts = self._attempts + _ATTEMPTS_AFTER_AN_ERROR

    def _moved(self, answers: Answers, *, is_lenient: bool = False, only: str | None = None) -> str | None:
        """The first followed rule that this edit moves."""
        sides, search = self._sides, self._search
        sides.load(answers)
        outcomes = {rule: sides.outcomes(rule) for rule in ([only] if only else search.rules)}
        problems = [each for pair in outcomes.values() for side in pair for each in getattr(side, "problems", ())]
        if time.monotonic() > search.end or any(each.code == "limit" or not is_lenient for each in problems):
            return None
        told = (r for r, pair in outcomes.items() if is_lenient or all(each.status != "undefined" for each in pair))
        moved = (rule for rule in told if differ(*outcomes[rule], _VISIBLE) and self._is_to_blame(rule))
        rule = next(moved, None)
        return rule if rule and search.grounds[1].domains.are_open(sides.new, search.start) else None

    def _is_to_blame(self, rule: str) -> bool:
        sides = self._sides
        if len(sides.changes.edited) == 1:
            return True
        is_triable = sides.hybrids and self._name in sides.hybrids.edits and self._edit not in sides.changes.displaced
        if is_triable and (attribution := sides.attribution()):
            return attribution.is_needed(self._name, rule, _VISIBLE)
        return self._edit in sides.move("", rule).causes

    def _finished(self, answers: Answers, *, is_lenient: bool) -> Witness | None:
        """Replayed before it is made plainer, so that there is one to show if the time runs out."""
        search, found = self._search, self._replayed(answers, is_lenient)
        if found is None:
            return None
        domains, shows = search.grounds[1].domains, partial(self._moved, is_lenient=is_lenient)
        plain = shrink(answers, search.start, domains, lambda each: not search.is_late and bool(shows(each)))
        found = self._replayed(plain, is_lenient) or found
        search.shown.append(found.situation)
        if search.has_amounts(found.situation) and any(map(is_threshold, self._sites_on(1))):
            rule = found.rule
            stretch = stretch_of(found.situation, domains, lambda each: bool(shows(each, only=rule)))
            found = found if time.monotonic() > search.end else replace(found, range=stretch)
        return found

    def _replayed(self, answers: Answers, is_lenient: bool) -> Witness | None:
        rule, start = self._moved(answers, is_lenient=is_lenient), self._search.start
        move = self._sides.move("", rule) if rule else None
        if move is None or self._edit not in move.causes or time.monotonic() > self._search.end:
            return None
        own = {name: answers.get(name) for name in {**start, **answers} if answers.get(name) != start.get(name)}
        return Witness(dict(answers), move.rule, move.before, move.after, move.causes, move.shares, self._edit, own)
