"""`diff --find`: looks, for each edit, for a situation in which it moves a result, or for a proof of none.

The edits take turns, so that a hard one starves no other, and a situation found for one serves for all that it shows.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random
from typing import Any

from rulestore.changes.diff import Changes
from rulestore.evaluator.deadlines import Deadline
from rulestore.importer.errors import Phrase, ignoring_faults, joined
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.sources.situations import Situation
from rulestore.search.arguments import Budget, Progress, followed
from rulestore.search.shrinking import Answers, shrink, stretch_of

from .candidates import Candidates
from .judge import Judge, is_telling
from .moves import Sides
from .proofs import Prover
from .searched_sides import SearchedSides
from .witnesses import Verdict, Witness, Witnesses

_TOO_SMALL = Phrase("it moves a result, but only by under a millionth")
_TRIES_BEFORE_PROOF, _MOST_IN_A_ROW, _MOST_TRIES = 100, 6, 3000
_TRIES_FOR_BETTER = 40  # once there is a witness that fails or is undefined on a side
_FEW_EDITS = 5  # with more, the proofs come first
_MOST_LOOKED_BEYOND, _NEAREST, _TRIES_BEYOND = 10, 3, 30  # for what an edit with no effect moves elsewhere
_SEARCH_SHARE = 0.95  # of the time: the rest is for replaying
_SHARE_BEFORE_PROOF = 0.7


@dataclass
class _Case:
    edit: str
    candidates: Candidates
    most_tries: int
    tries: int = 0
    proof: str | None = None
    witness: Witness | None = None
    poor_witness: Witness | None = None

    @property
    def is_open(self) -> bool:
        return not (self.proof or self.witness) and self.tries < self.most_tries


def find_witnesses(
    new_sides: Callable[[], Sides],
    rules: Iterable[str],
    start: Mapping[str, Any],
    situations: Iterable[Situation],
    inputs: Iterable[str] | None,
    budget: Budget,
    seed: int,
    tell: Progress | None,
) -> Witnesses:
    """The budget's seconds are for all the edits, and its tries for each."""
    deadline, time_to_prove = budget.deadline(_SEARCH_SHARE), budget.deadline(_SHARE_BEFORE_PROOF)
    sides, inputs = new_sides(), inputs if inputs is None or isinstance(inputs, str) else list(inputs)
    with collector_paused():
        asked, first = sides.follow(followed(rules)), sides.answers(start)
        given = list(filter(None, (sides.answers_if_taken(sides.drop_stale("", e, start)) for e in situations)))
        also_free = sorted({rule for each in given for rule in each if each[rule] != first.get(rule)})
        searched = SearchedSides(sides, asked, first, inputs, also_free, deadline)
        search = _Search(sides, searched, given, budget.tries or _MOST_TRIES, seed, time_to_prove)
    search.run(tell or (lambda done, total: None))
    found = search.verdicts()
    idle = search.out_of_reach()[:_MOST_LOOKED_BEYOND]
    found.rules, nearest = asked, [rule for edit in idle for rule in _nearest_public(sides.changes, edit)]
    if (others := [each for each in dict.fromkeys(nearest) if each not in asked]) and not deadline.has_passed:
        with deadline.cutting_short(), ignoring_faults():
            sides = new_sides()
            searched = SearchedSides(sides, sides.follow(others), first, inputs, also_free, deadline)
            search = _Search(sides, searched, given, min(budget.tries or _TRIES_BEYOND, _TRIES_BEYOND), seed, deadline)
            found.elsewhere = search.look_for(idle)
    return found


def _nearest_public(changes: Changes, edit: str) -> list[str]:
    """The rule itself, or else a few that it acts on, which both versions offer."""
    base = changes.new if edit in changes.new.rules else changes.old
    acted_on = [base.links[edit][each.target.name] for each in base.rules[edit].replacements]
    return list(filter(changes.is_offered, dict.fromkeys([edit, *acted_on, *sorted(base.users(edit))])))[:_NEAREST]


class _Search:
    def __init__(
        self,
        sides: Sides,
        searched: SearchedSides,
        given: Sequence[Answers],
        tries: int,
        seed: int,
        time_to_prove: Deadline,
    ) -> None:
        self._sides, self._searched, self._given = sides, searched, given
        self._judge, self._time_to_prove = Judge(sides, searched), time_to_prove
        # Added and removed rules come last: most are shown by the edits that read them.
        edits = sorted(sides.changes.edited, key=lambda edit: (edit not in sides.changes.changed, edit))
        self._cases = {e: _Case(e, Candidates(searched, e, given, Random(f"{seed} {e}")), tries) for e in edits}

    def run(self, tell: Progress) -> None:
        cases, are_few = self._cases.values(), len(self._cases) <= _FEW_EDITS
        with collector_paused():
            self._replay_the_given()
            if not are_few:
                self._show_the_commonest()
        # On a large base a proof takes seconds, and most witnesses less.
        for _ in range(_TRIES_BEFORE_PROOF if are_few else 0):
            if not self._time_to_prove.has_passed:
                self._take_turns(1, tell)
        self._prove()
        tries = 1
        while not self._is_late and any(case.is_open for case in cases):
            self._take_turns(tries, tell)
            tries = min(2 * tries, _MOST_IN_A_ROW)
        tell(sum(not each.is_open for each in cases), len(cases))

    def out_of_reach(self) -> list[str]:
        """The edits that have no effect on these results, and may have on others."""
        proved = [case.edit for case in self._cases.values() if case.proof and not (case.witness or case.poor_witness)]
        return [edit for edit in proved if self._prover and edit not in self._prover.rewritten]

    def look_for(self, edits: Sequence[str]) -> dict[str, Witness]:
        """With no proofs, and for these edits alone."""
        for case in self._cases.values():
            case.most_tries *= case.edit in edits
        self._replay_the_given()
        while not self._is_late and any(case.is_open for case in self._cases.values()):
            self._take_turns(_MOST_IN_A_ROW, lambda done, total: None)
        return {edit: witness for edit in edits if (witness := self._cases[edit].witness)}

    def _take_turns(self, tries: int, tell: Progress) -> None:
        cases = self._cases.values()
        for case in (each for each in cases if each.is_open):
            with collector_paused():
                for _ in range(tries):
                    if case.is_open and not self._is_late:
                        self._try(case)
            tell(sum(not each.is_open for each in cases), len(cases))

    def verdicts(self) -> Witnesses:
        cases = [self._cases[edit] for edit in sorted(self._cases)]
        return Witnesses(map(self._verdict, cases), (each.edit for each in cases if self._is_cut_short(each)))

    def _verdict(self, case: _Case) -> Verdict:
        if witness := case.witness or case.poor_witness:
            return Verdict(case.edit, "shown", None, witness)
        if case.proof:
            return Verdict(case.edit, "no effect", case.proof)
        tries = Phrase("1 try") if case.tries == 1 else Phrase("{count} tries", count=f"{case.tries:,}")
        notes = [_TOO_SMALL] * (case.edit in self._judge.too_small)
        notes += [Phrase("the time ran out after {tries}", tries=tries)] * self._is_cut_short(case)
        return Verdict(case.edit, "none found", joined("; ", notes) or Phrase("nothing moved in {tries}", tries=tries))

    def _is_cut_short(self, case: _Case) -> bool:
        return self._is_late and not (case.proof or case.witness or case.poor_witness) and case.is_open

    @property
    def _is_late(self) -> bool:
        return self._searched.deadline.has_passed

    def _replay_the_given(self) -> None:
        for answers in (self._searched.start, *self._given):
            if any(case.is_open for case in self._cases.values()) and not self._is_late:
                for witness in self._judge.replay(answers):
                    self._credit(witness, is_plain=answers is self._searched.start)

    def _show_the_commonest(self) -> None:
        """Among many edits, some move the results of nearly anyone: a short search should give at least those."""
        side = self._searched.between[1]
        side.load(self._searched.start)
        side.space.define(Random(0))
        for witness in self._judge.replay(side.answers(self._searched.start)) if side.space.is_realistic() else ():
            self._credit(witness)

    def _prove(self) -> None:
        unsettled = [case for case in self._cases.values() if not (case.witness or case.poor_witness)]
        unsettled = [case for case in unsettled if not case.candidates.has_seen_it_act()]
        for case in unsettled if self._prover else ():
            if self._prover and not self._is_late:
                with collector_paused():
                    case.proof = self._prover.reason(case.edit)
        is_all_proved = bool(unsettled) and all(case.proof for case in self._cases.values())
        if self._prover and is_all_proved and not self._prover.holds_for_all():
            for case in unsettled:
                case.proof = None
        for side in self._searched.between if len(unsettled) > _FEW_EDITS else ():
            side.space.skips_dead_routes = True

    @cached_property
    def _prover(self) -> Prover | None:
        versions = self._sides.intermediates
        return Prover(self._sides.changes, versions, self._searched) if versions else None

    def _try(self, case: _Case) -> None:
        case.tries += 1
        for answers in case.candidates.plain_answers() if case.tries == 1 else ():
            for witness in self._judge.replay(answers) if not (case.witness or self._is_late) else ():
                self._credit(witness)
        for answers in case.candidates.of_try(case.tries - 1) if not case.witness else ():
            self._consider(case, answers)
            if not case.is_open and (case.witness or case.poor_witness):
                break

    def _consider(self, case: _Case, answers: Answers) -> None:
        judge = self._judge
        is_poor = not judge.seems_to_move(case.edit, answers)
        if is_poor and (case.poor_witness or not judge.seems_to_move(case.edit, answers, is_lenient=True)):
            return
        for each in (self._plainest(case, answers, is_lenient=is_poor), answers):
            for witness in judge.replay(each):
                self._credit(witness, is_plain=witness.edit == case.edit)
            if case.witness or (is_poor and case.poor_witness):
                break

    def _plainest(self, case: _Case, answers: Answers, *, is_lenient: bool = False) -> Answers:
        def shows(each: Answers) -> bool:
            return not self._is_late and self._judge.seems_to_move(case.edit, each, is_lenient=is_lenient)

        return shrink(answers, self._searched.start, self._searched.between[1].space.domains, shows)

    def _credit(self, witness: Witness, *, is_plain: bool = True) -> None:
        case, judge = self._cases[witness.edit], self._judge
        if case.witness:
            return
        if not is_telling(witness.before, witness.after):
            case.poor_witness = case.poor_witness or witness
            case.most_tries = min(case.most_tries, case.tries + _TRIES_FOR_BETTER)
            return
        can_be_undone = judge.without(case.edit) is not None
        if not is_plain and can_be_undone:  # it was given, or made plain for another edit
            plainer = (each for each in judge.replay(self._plainest(case, witness.situation)) if each.edit == case.edit)
            witness = next((each for each in plainer if is_telling(each.before, each.after)), witness)
        case.witness, domains = witness, self._searched.between[1].space.domains
        has_amounts = any((domain := domains.get(rule)) and domain.range for rule in witness.situation)
        if has_amounts and can_be_undone and case.candidates.is_threshold:
            stretch = stretch_of(witness.situation, domains, lambda a: judge.seems_to_move(case.edit, a, witness.rule))
            case.witness = witness if self._is_late else replace(witness, range=stretch)
