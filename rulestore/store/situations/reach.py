"""Tells what the edits between two versions cannot reach."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

from rulestore.evaluator.answers.formulas import is_answerable, takes_any_amount
from rulestore.evaluator.incremental.program import Options, Program
from rulestore.evaluator.session import Session
from rulestore.importer.errors import Problem, hints, ignoring_faults
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.edges import reads
from rulestore.importer.loading.edits import rebased
from rulestore.importer.nodes import Aspect, Node


class Reach:
    def __init__(self, old: RuleBase, new: RuleBase, options: Options) -> None:
        self._old, self._new = (Session(Program(each, options)) for each in (old, new))
        self._out_of_reach: set[tuple[str, str]] = set()  # rules, each with an aspect
        self.spares_question = cache(lambda asked: self._spares(lambda side: side.question(asked).node))

    def spares_answer(self, rule: str, answer: Any) -> bool:
        """Whether it means the same in both versions."""
        if not all(is_answerable(side.base, rule) for side in (self._old, self._new)):
            return False
        return self._spares(lambda side: side.read_answer(rule, answer).formula)

    def warnings_of(self, rule: str, answer: Any) -> tuple[Problem, ...]:
        """For a spared answer, in the new version."""
        return self._new.read_answer(rule, answer).warnings

    def reads_amounts_alike(self, rule: str, sample: Any) -> bool:
        """For a spared answer: whether any other number in its unit is spared too."""
        formula = self._new.read_answer(rule, sample).formula
        return all(takes_any_amount(side.program.rules.find(rule), formula) for side in (self._old, self._new))

    def _spares(self, formula_in: Callable[[Session], Node]) -> bool:
        with ignoring_faults(), hints(are_wanted=False):
            formula = formula_in(self._new)
            return formula == formula_in(self._old) and not self._leads_to_an_edit(formula)
        return False

    def _leads_to_an_edit(self, formula: Node) -> bool:
        """It follows the graph's edges, but only as far as it must: building the whole graph takes longer."""
        linker, seen = self._new.program.linker, set[tuple[str, str]]()
        formulas = [formula] if self._rewritten else []
        for each in formulas:
            fresh = {read[:2] for read in reads(linker, each)} - seen - self._out_of_reach
            if any(rule in self._rewritten for rule, _ in fresh):
                return True
            seen |= fresh
            formulas += (linker.formula(Aspect(aspect), rule) for rule, aspect in fresh)
        self._out_of_reach |= seen
        return False

    @cached_property
    def _rewritten(self) -> set[str]:
        """The rules whose linked formulas differ, which covers new replacements, captured names and gates."""
        old, new = self._old.base, self._new.base
        if old is new or old.dialect != new.dialect:
            return set() if old is new else set(new.rules)
        before, after, aspects = self._old.program.linker, self._new.program.linker, new.conventions.aspects
        affected = rebased(old, [new.rules[name] for name in new.names], new.dialect)[1]
        kept = (name for name in affected if name in old.rules and name in new.rules)
        return {name for name in kept if any(before.formula(a, name) != after.formula(a, name) for a in aspects)}
