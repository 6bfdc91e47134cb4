"""What differs between two rule bases."""

from __future__ import annotations

import difflib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from rulestore.evaluator.rules.catalogue import choices_of
from rulestore.evaluator.rules.kinds import StaticKinds
from rulestore.importer import names
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading import serial

_LIKENESS = 0.8
_MOST_PAIRS_WEIGHED = 20_000


class Break(NamedTuple):
    """A change that can break the users of a base."""

    rule: str
    reason: str


@dataclass(frozen=True)
class Changes:
    old: RuleBase
    new: RuleBase
    added: list[str]
    removed: list[str]
    changed: list[str]  # in logic
    reworded: list[str]

    @property
    def edited(self) -> set[str]:
        return {*self.added, *self.removed, *self.changed}

    @cached_property
    def impacted(self) -> list[str]:
        """The rules that depend on an edited one, on either side."""
        from rulestore.evaluator.graph.dependencies import graph_of

        found: set[str] = set()
        for base in (self.old, self.new) if self.edited else ():
            graph = graph_of(base)
            starts = [name for name in self.edited if name in base.rules]
            found.update(hit.rule for hit in graph.impact(*starts))
            found.update(step.rule for step in graph.between(starts) if step.rule != step.on)
        return sorted(name for name in found if name in self.new.rules and name not in self.added)

    @cached_property
    def renamed(self) -> dict[str, str]:
        """Removed rules, each with the added one that it has probably become."""
        old = {name: _portrait(self.old, name) for name in self.removed}
        new = {name: _portrait(self.new, name) for name in self.added}
        is_few = len(old) * len(new) <= _MOST_PAIRS_WEIGHED
        by_portrait: dict[str, list[str]] = {}
        for name, portrait in new.items():
            by_portrait.setdefault(portrait, []).append(name)
        scored = [
            (score, before, after)
            for before in old
            for after in (new if is_few else by_portrait.get(old[before], [])[:50])
            if (score := self._likeness(before, after, old[before], new[after]))
        ]
        found: dict[str, str] = {}
        for _, before, after in sorted(scored, reverse=True):
            if before not in found and after not in found.values():
                found[before] = after
        return dict(sorted(found.items()))

    def _likeness(self, before: str, after: str, old: str, new: str) -> float:
        """Zero unless the two read alike. A short definition says little, so its name or its users must agree too."""
        matcher = difflib.SequenceMatcher(None, old.split(), new.split(), autojunk=False)
        if old != new and (
            min(len(old), len(new)) < 40 or matcher.quick_ratio() < _LIKENESS or matcher.ratio() < _LIKENESS
        ):
            return 0.0
        has_same_users = bool(self.old.users(before) & self.new.users(after))
        by_name = difflib.SequenceMatcher(None, names.leaf(before), names.leaf(after)).ratio()
        is_only_pair = len(self.added) == len(self.removed) == 1 and old != "{}"
        return (
            (old == new) + has_same_users + by_name + 1
            if len(old) >= 40 or has_same_users or by_name > 0.6 or is_only_pair
            else 0.0
        )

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
        before, after = self.old.links[name], self.new.links[name]
        return [
            f"'{key}' now means '{after[key]}', not '{before[key]}'"
            for key in after
            if before.get(key, after[key]) != after[key]
        ]

    def to_json(self) -> dict[str, Any]:
        lists = {key: getattr(self, key) for key in ("added", "removed", "changed", "reworded", "impacted")}
        renamed = [{"from": before, "to": after} for before, after in self.renamed.items()]
        dialects = {"before": self.old.dialect, "after": self.new.dialect}
        return lists | {"dialect": dialects, "renamed": renamed, "breaking": [each._asdict() for each in self.breaking]}


def changes_between(old: RuleBase, new: RuleBase) -> Changes:
    common = sorted(name for name in new.rules if name in old.rules)
    changed = [name for name in common if old.identity(name) != new.identity(name)]
    if old.dialect == new.dialect and new.conventions.order_counts:
        changed = sorted({*changed, *_reordered(old, new)})
    if old.dialect != new.dialect:  # the same text then means something else, even where it lowers alike
        changed = common
    same_logic = set(common) - set(changed)
    reworded = [name for name in common if name in same_logic and old.rules[name].written != new.rules[name].written]
    return Changes(
        old, new, sorted(set(new.rules) - set(common)), sorted(set(old.rules) - set(common)), changed, reworded
    )


def _reordered(old: RuleBase, new: RuleBase) -> Iterator[str]:
    """The rules that have only moved, and so win or lose against another replacement."""
    for target, replacers in new.replacers.items():
        before, after = ([each.rule for each in side] for side in (old.replacers.get(target, ()), replacers))
        kept = zip((name for name in before if name in after), (name for name in after if name in before), strict=False)
        yield from (now for was, now in kept if was != now)


def _portrait(base: RuleBase, name: str) -> str:
    return serial.to_text(dict(sorted(base.rules[name].written.items()))).replace('","', " ")
