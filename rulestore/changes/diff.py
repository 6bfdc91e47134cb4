"""The structural diff of two rule bases: rules added, removed, changed, reworded and impacted, and what breaks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from rulestore.evaluator.rules.inputs_and_readers import choices_of
from rulestore.evaluator.rules.static_types import StaticKinds
from rulestore.importer import names
from rulestore.importer.definitions import Definition
from rulestore.importer.dialects import linker_for
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading import serial
from rulestore.importer.loading.edges import formula_edges
from rulestore.importer.nodes import Op, walk

from .rename_detection import find_renames


class Break(NamedTuple):
    """A change that can break the users of a base."""

    rule: str
    reason: str


@dataclass(frozen=True)
class Changes:
    old: RuleBase
    new: RuleBase
    added: list[str]  # with the new names of the renamed rules
    removed: list[str]  # with their old names
    changed: list[str]  # in logic, by their new names
    reworded: list[str]
    renamed: dict[str, str]
    displaced: list[str]  # those of the changed that have only come under another gate, or to another rank

    @cached_property
    def former(self) -> dict[str, str]:
        return {after: before for before, after in self.renamed.items()}

    @cached_property
    def renamed_choices(self) -> dict[str, dict[str, str]]:
        """By the old name of their rule. An option's name is also the text that answers it."""
        found: dict[str, dict[str, str]] = {}
        for option, now in self.renamed.items():
            choice, text = names.parent(option), names.leaf(option)
            listed = self.old.rules[choice].choices if choice in self.old.rules else ()
            is_listed = any(each.op is Op.KEY and each.data == text for each in listed)
            if is_listed and names.leaf(now) != text and names.parent(now) == self.renamed.get(choice, choice):
                found.setdefault(choice, {})[text] = names.leaf(now)
        return found

    @cached_property
    def edited(self) -> set[str]:
        """A mere rename is no edit."""
        return {*self.added, *self.removed}.difference(self.renamed, self.former).union(self.changed)

    @cached_property
    def impacted(self) -> list[str]:
        """The rules that depend on an edited one, on either side, or that an edit elsewhere has linked otherwise."""
        from rulestore.evaluator.graph.whole_base import graph_of

        found = self._linked_otherwise() if self.edited or self.renamed else set()
        changed = self.edited | found
        for base, own, newer in ((self.old, self.former, self.renamed), (self.new, {}, {})) if changed else ():
            graph = graph_of(base)
            starts = [name for each in changed if (name := own.get(each, each)) in base.rules]
            reached = [hit.rule for hit in graph.impact(*starts)]
            reached += [step.rule for step in graph.between(starts) if step.rule != step.on]
            found.update(newer.get(name, name) for name in reached)
        return sorted(
            name for name in found if name in self.new.rules and self.former.get(name, name) in self.old.rules
        )

    def _linked_otherwise(self) -> set[str]:
        """A rule can lose its gate, for one, because a replacement has given its parent another type."""
        now = self.renamed.get
        old = {(now(e.rule, e.rule), e.aspect, now(e.on, e.on), e.on_aspect, e.kind) for e in formula_edges(self.old)}
        return {edge[0] for edge in old ^ {edge[:5] for edge in formula_edges(self.new)}} - self.edited

    @cached_property
    def breaking(self) -> list[Break]:
        old, new = self.old, self.new
        found = []
        old_kinds, new_kinds = StaticKinds(old), StaticKinds(new)
        for name in sorted({*self.removed, *self.changed, *self.impacted}):
            if name not in old.rules or not names.is_public(old.rules, name):
                continue
            if name not in new.rules:
                found.append(Break(name, f"renamed to '{self.renamed[name]}'" if name in self.renamed else "removed"))
                continue
            if not names.is_public(new.rules, name):
                found.append(Break(name, "made private"))
            kept = choices_of(new.rules[name])
            found += [
                Break(name, f"choice '{each[0]}' removed") for each in choices_of(old.rules[name]) if each not in kept
            ]
            was, now = old_kinds.of(name), new_kinds.of(name)
            if was.type and now.type and was.type != now.type:
                found.append(Break(name, f"type changed from {was.type} to {now.type}"))
            elif (
                was.unit
                and now.unit
                and (sorted(was.unit.above), sorted(was.unit.below)) != (sorted(now.unit.above), sorted(now.unit.below))
            ):
                found.append(Break(name, f"unit changed from {was.unit.text or 'none'} to {now.unit.text or 'none'}"))
            elif was.unit and not now.unit and "unité" in old.rules[name].written:
                found.append(Break(name, f"unit {was.unit.text} removed"))
        return found

    def relinked(self, name: str) -> list[str]:
        """For a rule whose text may be the same: the references that now mean another rule."""
        before, after = self.old.links[self.former.get(name, name)], self.new.links[name]
        return [
            f"'{key}' now means '{after[key]}', not '{before[key]}'"
            for key in after
            if key in before and self.renamed.get(before[key], before[key]) != after[key]
        ]

    def to_json(self) -> dict[str, Any]:
        lists = {key: getattr(self, key) for key in ("added", "removed", "changed", "reworded", "impacted")}
        renamed = [{"from": before, "to": after} for before, after in self.renamed.items()]
        dialects = {"before": self.old.dialect, "after": self.new.dialect}
        return lists | {"dialect": dialects, "renamed": renamed, "breaking": [each._asdict() for each in self.breaking]}


def changes_between(old: RuleBase, new: RuleBase) -> Changes:
    added, removed = (sorted(name for name in a.rules if name not in b.rules) for a, b in ((new, old), (old, new)))
    renamed = find_renames(old, new, removed, added)

    def spelt(name: str) -> str:
        return renamed.get(name, name)

    former = {spelt(name): name for name in old.rules if spelt(name) in new.rules}
    changed = {name for name, was in former.items() if old.identity(was, spelt) != new.identity(name)}
    displaced: set[str] = set()
    if old.dialect != new.dialect:  # the same text then means something else, even where it lowers alike
        changed = set(former)
    else:
        displaced = {*_reordered(old, new, renamed), *_under_another_gate(old, new, renamed)} - changed
    following = {user for name in renamed for user in old.users(name)}

    def is_reworded(before: Definition, after: Definition) -> bool:
        """A formula that spells a new name is not."""
        if before.name in following:
            return _prose(before) != _prose(after)
        return before.written != after.written

    same_logic = sorted(former.keys() - changed - displaced)
    reworded = [name for name in same_logic if is_reworded(old.rules[former[name]], new.rules[name])]
    return Changes(old, new, added, removed, sorted(changed | displaced), reworded, renamed, sorted(displaced))


def _prose(rule: Definition) -> dict[str, Any]:
    return {key: value for key, value in serial.metadata(rule).items() if key not in ("exemples", "suggestions")}


def _reordered(old: RuleBase, new: RuleBase, renamed: Mapping[str, str]) -> Iterator[str]:
    """The rules that have only moved, or taken another name, and so win or lose against another replacement."""
    for target, replacers in old.replacers.items():
        before = [(renamed.get(each.rule, each.rule), each.priority) for each in replacers]
        after = [(each.rule, each.priority) for each in new.replacers.get(renamed.get(target, target), ())]
        both = set(before) & set(after)
        kept = zip((each for each in before if each in both), (each for each in after if each in both), strict=False)
        moved = {now[0] for was, now in kept if was != now}
        yield from moved if new.conventions.order_counts else moved.intersection(renamed.values())


def _under_another_gate(old: RuleBase, new: RuleBase, renamed: Mapping[str, str]) -> Iterator[str]:
    def gate(base: RuleBase, name: str) -> list[str]:
        return [node.data[1] for node, _ in walk(linker_for(base).gate(name)) if node.op is Op.READ]

    for before, after in renamed.items():
        has_moved = renamed.get(names.parent(before), names.parent(before)) != names.parent(after)
        if has_moved and [renamed.get(each, each) for each in gate(old, before)] != gate(new, after):
            yield after
