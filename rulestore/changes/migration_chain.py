"""Makes one migration of all those on the way from a version to another, so that an answer is carried only once.

The way may first go back to a common ancestor, and then undoes the migrations that it passes.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping, Sequence
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer.sources.migration import Migration, spelling
from rulestore.importer.text import typed_name

from .migration_lines import choices

IsInput = Callable[[str], bool]


class Step(NamedTuple):
    """The lines that lead to a version, and the names of its rules."""

    migration: Migration
    rules: Container[str]


class MigrationChain(Migration):
    def __init__(
        self, source: Rules, target: Rules, steps: Sequence[Step], undone: MigrationChain | None = None
    ) -> None:
        """`undone` leads from the common ancestor to the source, and `steps` from that ancestor to the target."""
        self.source, self.target, self._steps, self._undone = source, target, steps, undone
        self._former = undone.former_names if undone else {}
        self.passed_over: set[tuple[str, str | None]] = set()  # rules and choices whose lines seem to be done already
        # For each rule of the source, the names that each step gives it in turn.
        self._trails: dict[str, list[list[str]]] = {rule: [] for rule in source._base.rules}
        names = {rule: self._former.get(rule, rule) for rule in self._trails}
        for step in steps:
            given = {old: typed_name(new) for old, new in step.migration._keys.items()}
            lines = _still_due(given, set(names.values()), step.rules)
            for rule, name in names.items():
                self.passed_over.update([(rule, None)] if name in given and name not in lines else ())
                self._trails[rule].append(trail := _trail(name, lines, step.rules))
                names[rule] = trail[-1]
        # A line may also be for a name that the source had already lost.
        strays = {old: new for step in steps for old, new in step.migration._keys.items() if old not in names}
        self._keys = strays | {rule: name for rule, name in names.items() if name != rule}
        inputs = cache(
            lambda name: any(name in each._base.rules and each.find(name).is_input for each in (source, target))
        )
        has_values = any(step.migration._values for step in steps) or (undone is not None and undone._values)
        values = {rule: dict(self._choice_changes(rule, name, inputs)) for rule, name in names.items() if has_values}
        self._values = {rule: changes for rule, changes in values.items() if changes}

    def renamings(self, rule: str) -> int:
        return sum(len(trail) - 1 for trail in self._trails.get(rule, ()))

    def is_back(self, rule: str) -> bool:
        """Whether its answer was dropped when the rule went, and the target has that rule again."""
        steps = zip(self._steps, self._trails.get(rule, ()), strict=False)
        gone = (trail[-2] for step, trail in steps if trail[1:] and not trail[-1] and trail[-2] not in step.rules)
        return next(gone, None) in self.target._base.rules

    def merged_into(self, rule: str) -> list[str]:
        """On the way back: the rules that had become this one, if there are several."""
        rules = self._undone.origins.get(rule, []) if self._undone is not None else []
        return rules if len(rules) > 1 else []

    def is_later(self, rule: str) -> bool:
        """Whether the rule came after the common ancestor, so that the target has no use for it.

        If an input went at the same time, it may be that input under another name, and this cannot be told.
        """
        undone, name = self._undone, self._keys.get(rule, rule)
        if undone is None or rule not in self.source._base.rules or rule in undone.origins:
            return False
        return not name or (name not in self.target._base.rules and not undone.loses_an_input)

    @cached_property
    def origins(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for rule in self.source._base.rules:
            found.setdefault(self._keys.get(rule, rule), []).append(rule)
        return found

    @cached_property
    def former_names(self) -> dict[str, str]:
        """Where several rules became one, there is no way back. A new rule that took an old name has none either."""
        taken = {rule: "" for rule in self._keys if rule in self.source._base.rules and rule not in self.origins}
        return taken | {name: rules[0] for name, rules in self.origins.items() if name and len(rules) == 1}

    @cached_property
    def loses_an_input(self) -> bool:
        lost = (rules for name, rules in self.origins.items() if name and name not in self.target._base.rules)
        return any(self.source.find(rule).is_input for rules in lost for rule in rules)

    def _changes(self, old_name: str, name: str, is_input: IsInput) -> Mapping[str, Any]:
        return self._values.get(old_name, {})

    def _choice_changes(self, old_name: str, name: str, is_input: IsInput) -> Mapping[str, Any]:
        changes = self._undone._changes_back(old_name) if self._undone is not None else {}
        lines: Mapping[str, Any] = {}
        for step, trail in zip(self._steps, self._trails.get(old_name, ()), strict=False):
            pairs = list(pairwise(trail)) or [(trail[0], trail[0])]
            given = {old: new for pair in pairs for old, new in step.migration._changes(*pair, is_input).items()}
            if given:
                had = {spelling(changes.get(each, each)) for each in choices(self.source, old_name)}
                lines = _still_due(given, had, choices(self.target, name))
                self.passed_over.update((old_name, each) for each in given.keys() - lines.keys())
                changes = {**lines, **{old: lines.get(spelling(new), new) for old, new in changes.items()}}
        if has := lines and choices(self.target, name):
            return {old: new if spelling(new) in has else _trail(new, lines, has)[-1] for old, new in changes.items()}
        return changes

    def _changes_back(self, name: str) -> dict[str, Any]:
        if not (changes := self._values.get(rule := self.former_names.get(name, name))):
            return {}
        origins: dict[str, list[str]] = {}
        for choice in {*(choices(self.source, rule) or changes)}:
            origins.setdefault(spelling(changes.get(choice, choice)), []).append(choice)
        return {now: were[0] for now, were in origins.items() if len(were) == 1 and were[0] != now}


def _trail(name: Any, lines: Mapping[str, Any], known: Container[str]) -> list[Any]:
    """Lines do not chain, unless one leads to a name that is gone too: that is how several renames catch up."""
    trail = [name]
    while (
        (last := spelling(trail[-1])) in lines and (len(trail) == 1 or last not in known) and len(trail) <= len(lines)
    ):
        trail.append(lines[last])
    return trail


def _still_due(lines: Mapping[str, Any], had: Container[str], has: Container[str]) -> Mapping[str, Any]:
    """Of `a: b` and `b: c`, neither is due if the answers were written when `a` had gone, and `b` and `c` both stay."""
    done = [old for old in lines if old not in had]
    for old in done:
        name = spelling(lines[old])
        if name in lines and name not in done and name in had and name in has and spelling(lines[name]) in had:
            done.append(name)
    return {old: new for old, new in lines.items() if old not in done or old not in had}
