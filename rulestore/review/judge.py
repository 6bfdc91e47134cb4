"""Tells whether a situation shows an edit: quickly while it is shrunk, then on the two versions themselves."""

from __future__ import annotations

from rulestore.changes.intermediate_versions import Variant
from rulestore.evaluator.outcomes import Outcome, differ, outcome_of
from rulestore.search.shrinking import Answers

from .causes import counts_for_something
from .moves import Sides
from .searched_sides import SearchedSides
from .witnesses import Witness, witnesses_of

_VISIBLE = 1.01e-6  # a smaller move, relative or absolute, is one that nobody would see

_Pairs = list[tuple[Outcome, Outcome]]


class Judge:
    def __init__(self, sides: Sides, searched: SearchedSides) -> None:
        self._sides, self._searched = sides, searched
        self._replayed: dict[str, list[Witness]] = {}
        self.too_small: set[str] = set()  # the edits that were seen to move a result, but not visibly

    def without(self, edit: str) -> Variant | None:
        """The later rules without that edit, if they can be had."""
        versions = self._sides.intermediates
        if versions is None or edit in self._sides.changes.displaced:
            return None
        name = self._searched.between[1].name(edit)
        return versions.variant(name, is_made=False) if name in versions.edits else None

    def seems_to_move(self, edit: str, answers: Answers, rule: str | None = None, *, is_lenient: bool = False) -> bool:
        """If `is_lenient`, a side may fail or be undefined."""
        rules = [rule] if rule else list(self._searched.rules)
        # A variant keeps the answers as the later rules read them.
        undone = self.without(edit) if self._sides.changes.reread.isdisjoint(answers) else None
        pairs = self._undoing(undone, answers, rules, is_lenient) if undone else self._on_both(edit, answers, rules)
        problems = [each for pair in pairs for side in pair for each in getattr(side, "problems", ())]
        if any(each.code == "limit" or not is_lenient for each in problems):
            return False
        if undone and any(differ(*pair) and not differ(*pair, _VISIBLE) for pair in pairs):
            self.too_small.add(edit)
        return any(differ(*pair, _VISIBLE) and (is_lenient or is_telling(*pair)) for pair in pairs)

    def replay(self, answers: Answers) -> list[Witness]:
        """A witness for each edit that a move there is due to."""
        if (key := repr(sorted(answers.items()))) not in self._replayed:
            sides, found = self._sides, list[Witness]()
            sides.load(answers)
            pairs = {rule: sides.outcomes(rule) for rule in self._searched.rules}
            fails = any(side.status == "error" for pair in pairs.values() for side in pair)
            for rule, pair in pairs.items():
                problems = [each.code for side in pair for each in getattr(side, "problems", ())]
                if differ(*pair, _VISIBLE) and "limit" not in problems and (problems or not fails):
                    found += witnesses_of(sides.move("", rule), answers, self._searched.start)
            self._replayed[key] = (
                [] if sides.deadline.has_passed else [each for each in found if each.edit in sides.changes.edited]
            )
        return self._replayed[key]

    def _undoing(self, undone: Variant, answers: Answers, rules: list[str], may_fail: bool) -> _Pairs:
        side = self._searched.between[1]
        if not side.load(answers) or not side.space.is_realistic(may_fail=may_fail):
            return []
        session, asked = side.space.probe.session, [*map(side.name, rules)]
        after = [outcome_of(session, rule) for rule in asked]
        without = session.fork(*undone)
        return list(zip([outcome_of(without, rule) for rule in asked], after, strict=True))

    def _on_both(self, edit: str, answers: Answers, rules: list[str]) -> _Pairs:
        sides, searched = self._sides, self._searched
        sides.load(answers)
        pairs = [sides.outcomes(rule) for rule in rules]
        is_open = searched.real[1].space.domains.are_open(sides.new, searched.start)
        return pairs if is_open and self._is_in_use(edit) else []

    def _is_in_use(self, edit: str) -> bool:
        """For a rule that only one side has: whether the results have just read something there."""
        sides, versions = self._sides, self._sides.intermediates
        if not versions or edit not in versions.passive.values() or edit in self._searched.rules:
            return True
        return counts_for_something(sides.new if edit in sides.changes.new.rules else sides.old, edit)


def is_telling(*outcomes: Outcome) -> bool:
    return all(each.status not in ("undefined", "error") for each in outcomes)
