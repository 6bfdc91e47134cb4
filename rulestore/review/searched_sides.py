"""The search spaces of the two versions, each with its own names, and the inputs that a search may answer in both."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from rulestore.changes.diff import Changes
from rulestore.evaluator.answers.formulas import answered_rule
from rulestore.evaluator.deadlines import Deadline
from rulestore.evaluator.incremental.program import Program
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.names import find_name
from rulestore.importer.nodes import Op, walk
from rulestore.search.shrinking import Answers
from rulestore.search.space import SearchSpace

from .moves import Sides


class Side:
    """A rule's own name is its new one, or its old one if it was removed. `spelling` has those that differ here."""

    def __init__(self, sides: SearchedSides, program: Program, spelling: Mapping[str, str]) -> None:
        self._spelling, self._own_names = spelling, {here: own for own, here in spelling.items()}
        self._known = program.base.rules
        rules = [self.name(r) for r in sides.rules if self.name(r) in self._known or r not in sides.changes.edited]
        inputs, also_free = ([*self.spelt(dict.fromkeys(each))] for each in (sides.inputs, sides.also_free))
        self.space = SearchSpace(program, rules, self.spelt(sides.start), inputs, sides.deadline, also_free)
        self.space.skips_dead_routes = False

    def name(self, own: str) -> str:
        return self._spelling.get(own, own)

    def own_name(self, name: str) -> str:
        return self._own_names.get(name, name)

    def spelt(self, answers: Mapping[str, Any]) -> Answers:
        """Those that it can take."""
        here = ((self.name(rule), answer) for rule, answer in answers.items())
        return {rule: answer for rule, answer in here if rule in self._known and not self._known[rule].private}

    def load(self, answers: Answers) -> bool:
        probe, here = self.space.probe, self.spelt(answers)
        return here == probe.answers or probe.try_load(here)

    def answers(self, loaded: Answers) -> Answers:
        """The probe's, with those of `loaded` that only the other side takes."""
        others = {rule: answer for rule, answer in loaded.items() if not self.spelt({rule: answer})}
        return others | {self.own_name(rule): answer for rule, answer in self.space.probe.answers.items()}


class SearchedSides:
    """`also_free` are the rules that given situations answer: a search leaves them alone, and proofs allow for them."""

    def __init__(
        self,
        sides: Sides,
        rules: Sequence[str],
        start: Answers,
        inputs: Iterable[str] | None,
        also_free: Collection[str],
        deadline: Deadline,
    ) -> None:
        self._sides, self.changes = sides, sides.changes
        self.rules, self.start, self.also_free, self.deadline = rules, start, also_free, deadline
        self.is_narrowed = inputs is not None
        self.inputs = _every_input(sides) if inputs is None else _named_inputs(sides.changes, inputs)

    @cached_property
    def real(self) -> tuple[Side, Side]:
        return Side(self, self._sides.old.program, self.changes.former), Side(self, self._sides.new.program, {})

    @cached_property
    def between(self) -> tuple[Side, Side]:
        """With none of the edits and with all, where they can be made one by one."""
        if (versions := self._sides.intermediates) is None:
            return self.real
        spelling = {own: name for name, own in versions.own_names.items()}
        return Side(self, versions.first, spelling), Side(self, versions.last, spelling)


def _every_input(sides: Sides) -> list[str]:
    found: dict[str, None] = {}
    for program, spelling in ((sides.new.program, {}), (sides.old.program, sides.changes.renamed)):
        inputs = [name for name, rule in program.rules.items() if rule.is_input]
        found |= dict.fromkeys(spelling.get(name, name) for name in (*inputs, *_goals(program.base)))
    return list(found)


def _goals(base: RuleBase) -> Iterator[str]:
    """The goal of an inversion is there to be answered, whether or not it asks a question."""
    for name in base.names:
        solvers = (node for node, _ in walk(base.rules[name].body) if node.op is Op.INVERSION)
        goals = (base.links[name][key.name] for node in solvers for key in node.args)
        yield from (goal for goal in goals if not base.rules[goal].private)


def _named_inputs(changes: Changes, inputs: Iterable[str]) -> list[str]:
    known = {*changes.old.rules, *changes.new.rules}
    full = (find_name(known, name) for name in ([inputs] if isinstance(inputs, str) else inputs))
    named = (answered_rule(changes.old if name in changes.old.rules else changes.new, name) for name in full)
    return [changes.renamed.get(name, name) for name in named]
