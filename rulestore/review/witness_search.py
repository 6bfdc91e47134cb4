"""`diff --find`: looks, for each edit, for a situation in which it moves a result, or for a proof of none.

The edits take turns, so that a hard one starves no other, and a situation found for one serves for all that it shows.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from random import Random
from typing import Any

from rulestore.changes.intermediate_versions import Variant
from rulestore.evaluator.outcomes import Outcome, differ, outcome_of
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, PAYLOAD, UNDEFINED
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.nodes import Aspect
from rulestore.search.arguments import Progress, check_seconds, followed
from rulestore.search.formula_graph import Expr
from rulestore.search.shrinking import Answers, shrink, stretch_of
from rulestore.search.space import SearchSpace

from .edited_parts import edited_exprs, is_threshold, why_no_effect
from .moves import Sides
from .witnesses import Verdict, Witness, Witnesses

_VISIBLE = 1.01e-6  # a smaller move, relative or absolute, is one that nobody would see
_TOO_SMALL = "it moves a result, but only by under a millionth"
_FIRST_ATTEMPTS, _MOST_IN_A_ROW, _MOST_ATTEMPTS = 6, 50, 3000
_ATTEMPTS_FOR_BETTER = 40  # once there is a witness that fails or is undefined on a side
_FEW_EDITS = 5  # with more, the first turn is a single attempt, after the proofs
_SEARCH_SHARE = 0.95  # of the time: the rest is for replaying


@dataclass
class _Case:
    edit: str
    name: str  # among the intermediate versions
    random: Random
    attempts: int = 0
    most_attempts: int = _MOST_ATTEMPTS
    proof: str | None = None
    witness: Witness | None = None
    poor_witness: Witness | None = None
    note: str | None = None
    edited_exprs: dict[SearchSpace, list[Expr]] = field(default_factory=dict)

    @property
    def is_open(self) -> bool:
        return not (self.proof or self.witness) and self.attempts < self.most_attempts

    @property
    def verdict(self) -> Verdict:
        if witness := self.witness or self.poor_witness:
            return Verdict(self.edit, "shown", None, witness)
        return Verdict(self.edit, "no effect" if self.proof else "none found", self.proof or self.note)


def find_witnesses(
    sides: Sides,
    rules: Iterable[str],
    start: Mapping[str, Any],
    inputs: Iterable[str] | None,
    limits: tuple[float, int],
    tell: Progress | None,
) -> Witnesses:
    """`limits` are the seconds and the seed."""
    with collector_paused():
        search = _Search(sides, sides.follow(followed(rules)), start, inputs, check_seconds(limits[0]), limits[1])
    search.run(tell or (lambda done, total: None))
    return Witnesses(search.cases[edit].verdict for edit in sorted(search.cases))


class _Search:
    def __init__(
        self,
        sides: Sides,
        rules: Sequence[str],
        start: Mapping[str, Any],
        inputs: Iterable[str] | None,
        seconds: float,
        seed: int,
    ) -> None:
        self._sides, self._rules, self._end = sides, rules, time.monotonic() + seconds
        self._deadline = self._end - seconds * (1 - _SEARCH_SHARE)
        changes, known = sides.changes, sides.new.program.rules
        if inputs is None:
            self._inputs = [name for name, rule in known.items() if rule.is_input]
        else:
            given = [inputs] if isinstance(inputs, str) else inputs
            self._inputs = [known.find(changes.renamed.get(name, name)).name for name in given]
        sides.new.answer({changes.renamed.get(name, name): each for name, each in start.items()}, replace_all=True)
        self._start, self._intermediates = sides.new.written(), sides.intermediates
        self._replayed: dict[str, list[Witness]] = {}
        sides.limit(self._end)
        # Added and removed rules come last: most are shown by the edits that read them.
        edits = sorted(changes.edited, key=lambda edit: (edit not in changes.changed, edit))
        intermediate_names = {
            e: self._intermediates.name(e) for e in edits if self._intermediates and e not in changes.new.rules
        }
        self.cases = {edit: _Case(edit, intermediate_names.get(edit, edit), Random(f"{seed} {edit}")) for edit in edits}

    def run(self, tell: Progress) -> None:
        """Proofs take longer than a witness does, so with few edits they wait for the second turn."""
        cases, are_few = self.cases.values(), len(self.cases) <= _FEW_EDITS
        attempts = _FIRST_ATTEMPTS if are_few else 1
        with collector_paused():
            for witness in self._replay(self._start):
                self._credit(witness)
            if not are_few:
                self._show_the_commonest()
        for turn in range(_MOST_ATTEMPTS):
            for case in cases if turn == are_few else ():
                self._prove(case)
            for case in cases:
                with collector_paused():
                    for _ in range(attempts):
                        if case.is_open and not self._is_late:
                            self._attempt(case)
                tell(sum(not each.is_open for each in cases), len(cases))
            if self._is_late or not any(case.is_open for case in cases):
                break
            attempts = min(2 * attempts, _MOST_IN_A_ROW if are_few else _FIRST_ATTEMPTS)

    def _show_the_commonest(self) -> None:
        """Among many edits, some move the results of nearly anyone: a short search should give at least those."""
        space = self._spaces[1]
        space.define(Random(0))
        for witness in self._replay(dict(space.probe.answers)) if space.is_realistic() else ():
            self._credit(witness)

    @property
    def _is_late(self) -> bool:
        return time.monotonic() > self._deadline

    @cached_property
    def _spaces(self) -> tuple[SearchSpace, SearchSpace]:
        sides, intermediates, found = self._sides, self._intermediates, []
        for program in (
            (intermediates.first, intermediates.last) if intermediates else (sides.old.program, sides.new.program)
        ):
            known = program.base.rules
            absent = {*sides.changes.added, *sides.changes.removed}.difference(known)
            start = {name: each for name, each in self._start.items() if name in known}
            rules = [rule for rule in self._rules if rule not in absent]
            found.append(SearchSpace(program, rules, start, [n for n in self._inputs if n in known], self._deadline))
            found[-1].uses_proofs = False
        return found[0], found[1]

    def _prove(self, case: _Case) -> None:
        changes = self._sides.changes
        comes_or_goes = case.edit in self._rules and case.edit not in changes.changed
        if case.is_open and not self._is_late:
            if self._intermediates and case.edit not in changes.displaced and not comes_or_goes:
                case.proof = why_no_effect(*self._spaces, case.name)
            self._spaces[1].uses_proofs = True

    def _edited_exprs(self, case: _Case, side: int) -> list[Expr]:
        space, other = (self._spaces[at] for at in (side, 1 - side))
        if space not in case.edited_exprs:
            case.edited_exprs[space] = edited_exprs(space, other.program, case.name)
        return [expr for expr in case.edited_exprs[space] if not space.uses_proofs or space.proofs.is_live(expr)]

    def _attempt(self, case: _Case) -> None:
        random, turn = case.random, case.attempts
        case.attempts += 1
        side = int(turn < _FIRST_ATTEMPTS or turn % 3 != 2)
        side = side if self._edited_exprs(case, side) else 1 - side
        if not (edited_exprs := self._edited_exprs(case, side)):
            case.most_attempts = 0 if self._spaces[1].uses_proofs else case.most_attempts
            return
        space, expr = self._spaces[side], edited_exprs[0] if turn == 0 else random.choice(edited_exprs)
        # Mostly from the start; sometimes from where the last attempt ended, or after a random detour.
        if turn < 4 or random.random() < 0.7:
            space.probe.load(space.start)
        if turn >= 4 and random.random() < 0.3:
            space.diversify(random)
        if space.aim(expr, random, 0.3 + min(turn / 8, 1) * random.choice((0.5, 1, 3))).runs:
            for mutations in range(min(turn // 4, 3) + 1):
                if (
                    case.is_open
                    and (not mutations or space.mutate_number(random))
                    and space.is_realistic(may_fail=True)
                ):
                    self._consider(case, dict(space.probe.answers))

    def _consider(self, case: _Case, answers: Answers) -> None:
        is_poor = not self._moved(case, answers)
        if is_poor and (case.poor_witness or not self._moved(case, answers, is_lenient=True)):
            return
        for each in (self._plainest(case, answers, is_lenient=is_poor), answers):
            for witness in self._replay(each):
                self._credit(witness, is_plain=witness.edit == case.edit)
            if case.witness or (is_poor and case.poor_witness):
                break

    def _plainest(self, case: _Case, answers: Answers, *, is_lenient: bool = False) -> Answers:
        def shows(each: Answers) -> bool:
            return not self._is_late and self._moved(case, each, is_lenient=is_lenient)

        return shrink(answers, self._start, self._spaces[1].domains, shows)

    def _credit(self, witness: Witness, *, is_plain: bool = True) -> None:
        case = self.cases[witness.edit]
        if case.witness or case.proof:
            return
        if not _is_telling(witness.before, witness.after):
            case.poor_witness = case.poor_witness or witness
            case.most_attempts = min(case.most_attempts, case.attempts + _ATTEMPTS_FOR_BETTER)
            return
        if not is_plain and self._undone(case):  # it was made plain for another edit
            plainer = (each for each in self._replay(self._plainest(case, witness.situation)) if each.edit == case.edit)
            witness = next((each for each in plainer if _is_telling(each.before, each.after)), witness)
        case.witness, domains = witness, self._spaces[1].domains
        has_amounts = any((domain := domains.get(rule)) and domain.range for rule in witness.situation)
        if has_amounts and self._undone(case) and any(map(is_threshold, self._edited_exprs(case, 1))):
            stretch = stretch_of(witness.situation, domains, lambda a: bool(self._moved(case, a, only=witness.rule)))
            case.witness = witness if self._is_late else replace(witness, range=stretch)

    def _undone(self, case: _Case) -> Variant | None:
        """The later rules without that edit, if they can be had."""
        intermediates = self._intermediates
        is_triable = (
            intermediates and case.name in intermediates.edits and case.edit not in self._sides.changes.displaced
        )
        return intermediates.variant(case.name, is_made=False) if intermediates and is_triable else None

    def _moved(self, case: _Case, answers: Answers, *, is_lenient: bool = False, only: str | None = None) -> bool:
        """Whether the edit seems to move a followed rule. It is quick, and the replay has the last word."""
        rules, space = [only] if only else self._rules, self._spaces[1]
        if undone := self._undone(case):
            probe = space.probe
            if answers != probe.answers and not probe.try_load(answers):
                return False
            if not space.is_realistic(may_fail=is_lenient):
                return False
            session = probe.session
            after = [outcome_of(session, rule) for rule in rules]
            without = session.fork(*undone)
            without.world.deadline = self._deadline
            pairs = list(zip([outcome_of(without, rule) for rule in rules], after, strict=True))
        else:
            self._sides.load(answers)
            pairs = [self._sides.outcomes(rule) for rule in rules]
            if not self._is_in_use(case) or not space.domains.are_open(self._sides.new, self._start):
                return False
        problems = [each for pair in pairs for side in pair for each in getattr(side, "problems", ())]
        if any(each.code == "limit" or not is_lenient for each in problems):
            return False
        if undone and any(differ(*pair) and not differ(*pair, _VISIBLE) for pair in pairs):
            case.note = _TOO_SMALL
        return any(differ(*pair, _VISIBLE) and (is_lenient or _is_telling(*pair)) for pair in pairs)

    def _is_in_use(self, case: _Case) -> bool:
        """For a rule that only one side has: whether the results have just read something there."""
        sides = self._sides
        if not self._intermediates or case.name not in self._intermediates.passive or case.edit in self._rules:
            return True
        session = sides.new if case.edit in sides.changes.new.rules else sides.old
        value = session.world.get(session.program.cells.of(Aspect.VALUE, case.edit))
        return value is not None and value[PAYLOAD] not in (NO, NOT_APPLICABLE, UNDEFINED, 0.0)

    def _replay(self, answers: Answers) -> list[Witness]:
        """On the two versions themselves. Gives a witness for each edit that a move there is due to."""
        if (key := repr(sorted(answers.items()))) not in self._replayed:
            sides, start, found = self._sides, self._start, list[Witness]()
            sides.load(answers)
            pairs = {rule: sides.outcomes(rule) for rule in self._rules}
            fails = any(side.status == "error" for pair in pairs.values() for side in pair)
            own = {name: answers.get(name) for name in {**start, **answers} if answers.get(name) != start.get(name)}
            for rule, pair in pairs.items():
                problems = [each.code for side in pair for each in getattr(side, "problems", ())]
                if differ(*pair, _VISIBLE) and "limit" not in problems and (problems or not fails):
                    move = sides.move("", rule)
                    shown = (dict(answers), rule, *pair, move.causes, move.shares)
                    found += [Witness(*shown, edit, own) for edit in move.causes if edit in self.cases]
            self._replayed[key] = found if time.monotonic() < self._end else []
        return self._replayed[key]


def _is_telling(*outcomes: Outcome) -> bool:
    return all(each.status not in ("undefined", "error") for each in outcomes)
