"""Proves that an edit has no effect on the followed results, from the analysis behind `impact`.

An edit has none if the later rules compute alike without it, and the earlier ones with it. In doubt there is no proof.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property

from rulestore.changes.diff import Changes
from rulestore.changes.intermediate_versions import IntermediateVersions
from rulestore.evaluator.answers.formulas import reading
from rulestore.evaluator.graph.equivalence import Equivalence
from rulestore.evaluator.graph.whole_base import graph_of
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.session import Session
from rulestore.importer import nodes
from rulestore.importer.errors import Phrase, RulestoreError
from rulestore.importer.nodes import Aspect
from rulestore.search.space import SearchSpace

from .assumptions import Assumptions
from .searched_sides import SearchedSides, Side

_NOT_READ = Phrase("no followed rule can read it")
_NOT_TAKEN = Phrase("it lies in a branch that cannot be taken")
_SAME = Phrase("it gives the same value as before")
_SET_ASIDE = Phrase("the base situation answers it, which sets its formula aside")
_MOST_NAMED = 3


class Prover:
    def __init__(self, changes: Changes, versions: IntermediateVersions, sides: SearchedSides) -> None:
        self._changes, self._versions, self._sides = changes, versions, sides

    def reason(self, edit: str) -> str | None:
        """Why it has no effect, and what that assumes. None unless it is proved."""
        changes, (first, last) = self._changes, self._sides.between
        name = last.name(edit)
        comes_or_goes = edit in self._sides.rules and edit not in changes.changed
        if comes_or_goes or edit in changes.displaced or edit in self._suspects:
            return None
        if edit in changes.changed and changes.new.rules[edit].private != changes.before(edit).private:
            return None  # one side refuses its answer
        # The intermediate versions lack what a move does, and it may be what brings this rule into use.
        if changes.displaced and not all(_is_unread(side, edit) for side in self._sides.real):
            return None
        later = self._proof(edit, last, is_made=False)
        earlier = later and self._proof(edit, first, is_made=True)
        if later is None or earlier is None:
            return None
        proofs = later, earlier
        assumed: dict[str, None] = {}
        for proof, side in zip(proofs, (last, first), strict=True):
            rests_on = Assumptions(side.space).of(name, proof)
            assumed |= dict.fromkeys(side.own_name(each) for each in rests_on)
        if edit not in self._sides.start:
            assumed.pop(edit, None)
        is_dead = any(each.dead for each in proofs)
        is_computed = any(side.space.population.liveness.of_rule(name, Aspect.VALUE) for side in (last, first))
        if list(assumed) == [edit] and is_dead:
            reason = _SET_ASIDE
        elif any(each.constants for each in proofs) or (is_computed and not is_dead):
            reason = _SAME
        else:
            reason = _NOT_READ if _is_unread(last, edit) and _is_unread(first, edit) and not is_dead else _NOT_TAKEN
        return _worded(reason, [*assumed], self._sides.is_narrowed)

    def holds_for_all(self) -> bool:
        """Whether the two versions themselves compute alike. It is checked before saying that no edit has an effect."""
        old, new = self._sides.real
        proof = Equivalence(new.space.population.liveness, old.space.program.linker, self._changes.former)
        rereads = any(_is_answerable(new.space, name) for name in self._changes.reread)
        return not rereads and _holds(proof, new.space, old.space.program, new.space.program.base.names, old)

    def _proof(self, edit: str, side: Side, *, is_made: bool) -> Equivalence | None:
        """That making the edit on this side, or undoing it, changes nothing."""
        name, space = side.name(edit), side.space
        if name not in self._versions.edits:
            return Equivalence(space.population.liveness, space.program.linker) if _is_unread(side, edit) else None
        variant = self._versions.variant(name, is_made=is_made)
        if variant is None or self._rereads(space, variant.program, self._reread):
            return None
        proof = Equivalence(space.population.liveness, variant.program.linker)
        return proof if _holds(proof, space, variant.program, sorted(variant.affected)) else None

    @cached_property
    def _reread(self) -> list[str]:
        spaces = [side.space for side in self._sides.between]
        return sorted(name for name in self._changes.reread if any(_is_answerable(each, name) for each in spaces))

    @cached_property
    def _suspects(self) -> set[str]:
        """A rule that comes or goes can change what an answer means, by the use that it makes of the input."""
        changes, found = self._changes, set[str]()
        for side, between in zip(self._sides.real, self._sides.between, strict=True):
            own, program = side.space.program, between.space.program
            inputs = [n for n in self._reread if _reading(own, side.name(n)) != _reading(program, n)]
            names = [*map(side.name, inputs)]
            hits = (hit.rule for hit in graph_of(own.base).impact(*names)) if names else ()
            found.update(map(side.own_name, (*names, *hits)))
        return found & changes.edited

    @staticmethod
    def _rereads(space: SearchSpace, other: Program, inputs: Iterable[str]) -> bool:
        return any(_reading(space.program, name) != _reading(other, name) for name in inputs)


def _holds(
    proof: Equivalence, space: SearchSpace, other: Program, rules: Iterable[str], other_side: Side | None = None
) -> bool:
    """For these rules, for the questions, and for the answers, whose formulas an edit can link otherwise."""
    population, asker = space.population, Session(other)
    spelt = other_side.name if other_side else str
    start: Mapping[str, object] = {spelt(rule): answer for rule, answer in space.start.items()}
    try:
        asker.answer(start, replace_all=True)
        questions = [asker.question(spelt(rule)).node for rule in space.rules]
    except RulestoreError:
        return False
    answers = {
        rule: other.linker.standalone(nodes.UNDEFINED, spelt(rule))
        for rule in population.liveness.analysis.free
        if spelt(rule) in other.base.rules
    }
    answers |= {rule: asker.answers[spelt(rule)].formula for rule in space.start}
    return (
        all(proof.holds_for(live, node) for live, node in zip(population.questions, questions, strict=True))
        and all(proof.holds_for(population.liveness.of_answer(rule), answers[rule]) for rule in sorted(answers))
        and proof.holds_for_rules(rules)
    )


def _is_unread(side: Side, rule: str) -> bool:
    liveness, name = side.space.population.liveness, side.name(rule)
    return not any(liveness.of_rule(name, aspect) for aspect in side.space.program.base.conventions.aspects)


def _reading(program: Program, rule: str) -> object:
    return reading(program.base, program.rules.find(rule))


def _is_answerable(space: SearchSpace, rule: str) -> bool:
    """Even where nothing reads it, an answer that one side refuses has an effect."""
    return rule in space.population.liveness.analysis.free or rule in space.start


def _worded(reason: str, assumed: Sequence[str], is_narrowed: bool) -> str:
    text = (
        Phrase("{what}, whatever the inputs that were named", what=reason)
        if is_narrowed
        else Phrase("{what}, whatever the inputs", what=reason)
    )
    return (
        Phrase("{what}; this assumes that nobody gives another value to {rules}", what=text, rules=_listed(assumed))
        if assumed
        else text
    )


def _listed(rules: Collection[str]) -> str:
    named = [f"'{rule}'" for rule in rules]
    if len(named) > _MOST_NAMED + 1:
        named[_MOST_NAMED:] = [f"… (+{len(named) - _MOST_NAMED})"]
    return ", ".join(named)
