"""Proves that an edit has no effect on the followed results, from the analysis behind `impact`.

An edit has none if the later rules compute alike without it, and the earlier ones with it. In doubt there is no proof.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache, cached_property
from typing import Any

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
from .renamed_choices import ChoiceRenaming
from .rewritten_formulas import RewriteProver
from .searched_sides import SearchedSides, Side

_NOT_READ = Phrase("no followed rule can read it")
_NOT_TAKEN = Phrase("it lies in a branch that cannot be taken")
_SAME = Phrase("it gives the same value as before")
_REWRITTEN = Phrase("it is the same formula, written otherwise")
_ROUNDED = Phrase("it is the same formula but for the rounding of floats")
_THROUGH = Phrase("only edits that have no effect read it")
_CHOICES = Phrase("it only renames choices, together with all that reads them")
_SET_ASIDE = Phrase("the base situation answers it, which sets its formula aside")
_MOST_NAMED = 3


class Prover:
    def __init__(self, changes: Changes, versions: IntermediateVersions, sides: SearchedSides) -> None:
        self._changes, self._versions, self._sides = changes, versions, sides
        self.reason = cache(self._reason)
        self.rewritten: set[str] = set()  # the edits whose proof is that they say the same
        self._rewrites = cache(lambda side: RewriteProver(side.space.population.liveness.analysis).prove)

    def _reason(self, edit: str) -> str | None:
        """Why it has no effect, and what that assumes. None unless it is proved."""
        changes, (first, last) = self._changes, self._sides.between
        name = last.name(edit)
        if edit in self._renaming_choices:
            self.rewritten.add(edit)
            return _CHOICES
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
            return None if name in self._versions.edits else self._through_its_readers(name)
        proofs = later, earlier
        assumed: dict[str, None] = {}
        for proof, side in zip(proofs, (last, first), strict=True):
            rests_on = Assumptions(side.space).of(name, proof)
            assumed |= dict.fromkeys(side.own_name(each) for each in rests_on)
        if edit not in self._sides.start:
            assumed.pop(edit, None)
        is_dead = any(each.dead for each in proofs)
        is_computed = any(side.space.population.liveness.of_rule(name, Aspect.VALUE) for side in (last, first))
        if rewrites := [each for proof in proofs for each in proof.rewrites]:
            self.rewritten.add(edit)
            reason = _ROUNDED if any(each.has_arithmetic for each in rewrites) else _REWRITTEN
            return _assuming(_if_typed(reason), [*assumed])
        if list(assumed) == [edit] and is_dead:
            reason = _SET_ASIDE
        elif any(each.constants for each in proofs) or (is_computed and not is_dead):
            reason = _SAME
        else:
            reason = _NOT_READ if _is_unread(last, edit) and _is_unread(first, edit) and not is_dead else _NOT_TAKEN
        return _assuming(_for_all_inputs(reason, self._sides.is_narrowed), [*assumed])

    def _through_its_readers(self, name: str) -> str | None:
        """For a rule that was added or removed, and does nothing by itself."""
        versions, last, readers = self._versions, self._sides.between[1], [name]
        for each in readers:
            users = {user for side in (versions.first, versions.last) for user in side.base.users(each)}
            readers += sorted(users.difference(readers)) if each in versions.passive else ()
        edits = [last.own_name(each) for each in readers if each not in versions.passive]
        if not edits or not all(each in self._changes.edited and self.reason(each) for each in edits):
            return None
        return (
            _if_typed(_THROUGH) if self.rewritten.difference(self._renaming_choices).intersection(edits) else _THROUGH
        )

    @cached_property
    def _choices(self) -> ChoiceRenaming:
        old = self._sides.real[0].space
        also_read = [
            *(each.node for each in old.population.questions if each),
            *old.population.liveness.analysis.given.values(),
        ]
        return ChoiceRenaming(self._changes, old.program.linker, also_read, self._sides.rules)

    @cached_property
    def _renaming_choices(self) -> set[str]:
        is_possible = self._changes.renamed_choices and not self._changes.displaced
        return self._choices.explains(self._sides.real[1].space.program.linker) if is_possible else set()

    def holds_for_all(self) -> bool:
        """Whether the two versions themselves compute alike. It is checked before saying that no edit has an effect."""
        old, new = self._sides.real
        renaming = self._choices if self._renaming_choices else None
        how: dict[str, Any] = {"prove_rewrite": self._rewrites(new)} | (
            {"respell": renaming.respelt} if renaming else {}
        )
        proof = Equivalence(new.space.population.liveness, old.space.program.linker, self._changes.former, **how)
        rereads = any(_is_answerable(new.space, name) for name in self._changes.reread - self._renaming_choices)
        return not rereads and _holds(proof, new.space, old.space.program, new.space.program.base.names, old)

    def _proof(self, edit: str, side: Side, *, is_made: bool) -> Equivalence | None:
        """That making the edit on this side, or undoing it, changes nothing."""
        name, space = side.name(edit), side.space
        if name not in self._versions.edits:
            return Equivalence(space.population.liveness, space.program.linker) if _is_unread(side, edit) else None
        variant = self._versions.variant(name, is_made=is_made)
        if variant is None or self._rereads(space, variant.program, self._reread):
            return None
        proof = Equivalence(space.population.liveness, variant.program.linker, prove_rewrite=self._rewrites(side))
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


def _for_all_inputs(reason: str, is_narrowed: bool) -> str:
    if is_narrowed:
        return Phrase("{what}, whatever the inputs that were named", what=reason)
    return Phrase("{what}, whatever the inputs", what=reason)


def _if_typed(reason: str) -> str:
    return Phrase("{what}, if each answer has its rule's type and unit", what=reason)


def _assuming(text: str, assumed: Sequence[str]) -> str:
    if not assumed:
        return text
    return Phrase("{what}; this assumes that nobody gives another value to {rules}", what=text, rules=_listed(assumed))


def _listed(rules: Collection[str]) -> str:
    named = [f"'{rule}'" for rule in rules]
    if len(named) > _MOST_NAMED + 1:
        named[_MOST_NAMED:] = [f"… (+{len(named) - _MOST_NAMED})"]
    return ", ".join(named)
