"""The structural diff of two rule bases: rules added, removed, changed, reworded and impacted."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from rulestore.evaluator.answers.formulas import reading
from rulestore.evaluator.incremental.program import Options
from rulestore.evaluator.results import to_json_value
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer import names
from rulestore.importer.definitions import Definition
from rulestore.importer.errors import Phrase
from rulestore.importer.linking.linker import with_plurals_alike
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading import serial
from rulestore.importer.loading.edges import formula_edges
from rulestore.importer.nodes import Op, walk

from .breaking import Break, find_breaks
from .displacement import displaced_rules
from .rename_detection import find_renames
from .same_question import Doubt, doubts_about, is_an_option


@dataclass(frozen=True)
class Changes:
    old: RuleBase
    new: RuleBase
    added: list[str]  # with the new names of the renamed rules
    removed: list[str]  # with their old names
    changed: list[str]  # in logic, by their new names
    reworded: list[str]
    renamed: dict[str, str]
    displaced: list[str]  # those of the changed that a rename has put under another gate or scope, or at another rank
    settings: dict[str, tuple[Any, Any]]  # the options that differ, by their names in the project file
    doubts: list[Doubt]  # inputs that seem renamed, and count as removed and added since they may ask something else

    @cached_property
    def former(self) -> dict[str, str]:
        return {after: before for before, after in self.renamed.items()}

    @cached_property
    def renamed_choices(self) -> dict[str, dict[str, str]]:
        """By the old name of their rule. An option's name is also the text that answers it."""
        found: dict[str, dict[str, str]] = {}
        for option, now in self.renamed.items():
            choice, text = names.parent(option), names.leaf(option)
            sides = (self.old, option), (self.new, now)
            is_listed = all(is_an_option(*side) for side in sides)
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

        found = self._linked_otherwise() | self.reread - self.edited if self.edited or self.renamed else set()
        changed = self.edited | found
        for base, own, newer in ((self.old, self.former, self.renamed), (self.new, {}, {})) if changed else ():
            graph = graph_of(base)
            starts = [name for each in changed if (name := own.get(each, each)) in base.rules]
            reached = [hit.rule for hit in graph.impact(*starts)]
            reached += [step.rule for step in graph.between(starts) if step.rule != step.on]
            found.update(newer.get(name, name) for name in reached)
        return sorted(found.intersection(self.kept))

    def _linked_otherwise(self) -> set[str]:
        """A rule can lose its gate, for one, because a replacement has given its parent another type."""
        now = self.renamed.get
        old = {(now(e.rule, e.rule), e.aspect, now(e.on, e.on), e.on_aspect, e.kind) for e in formula_edges(self.old)}
        return {edge[0] for edge in old ^ {edge[:5] for edge in formula_edges(self.new)}} - self.edited

    @cached_property
    def reread(self) -> set[str]:
        """The inputs that take some answer otherwise, as when `1` was `oui` and is now a number."""
        if not self.edited:
            return set()
        old, new = Rules(self.old), Rules(self.new)
        pairs = ((old.find(self.former.get(name, name)), new.find(name)) for name in self.kept)
        return {
            now.name
            for was, now in pairs
            if (was.is_input or now.is_input) and reading(self.old, was) != reading(self.new, now)
        }

    @cached_property
    def kept(self) -> list[str]:
        """The rules that both sides have, by their new names."""
        return [name for name in self.new.names if self.former.get(name, name) in self.old.rules]

    @cached_property
    def breaking(self) -> list[Break]:
        return list(find_breaks(self.old, self.new, self.renamed, {*self.removed, *self.changed, *self.impacted}))

    def is_offered(self, name: str) -> bool:
        """Whether a rule, by its new name, is public on both sides."""
        sides = ((self.new.rules, name), (self.old.rules, self.former.get(name, name)))
        return all(own in rules and names.is_public(rules, own) for rules, own in sides)

    def before(self, name: str) -> Definition:
        """The old definition of a rule that both sides have."""
        return self.old.rules[self.former.get(name, name)]

    def relinked(self, name: str) -> list[str]:
        """For a rule whose text may be the same: the references that now mean another rule."""
        before, after = self.old.links[self.former.get(name, name)], self.new.links[name]
        return [
            Phrase("'{name}' now means '{after}', not '{before}'", name=key, after=after[key], before=before[key])
            for key in after
            if key in before and self.renamed.get(before[key], before[key]) != after[key]
        ]

    def to_json(self) -> dict[str, Any]:
        lists = {key: getattr(self, key) for key in ("added", "removed", "changed", "reworded", "impacted")}
        renamed = [{"from": before, "to": after} for before, after in self.renamed.items()]
        dialects = {"before": self.old.dialect, "after": self.new.dialect}
        settings = {key: {"before": was, "after": now} for key, (was, now) in self.settings.items()}
        breaking = [each._asdict() for each in self.breaking]
        lists["doubtful"] = [{"from": before, "to": after, "reason": why} for before, after, why in self.doubts]
        return lists | {"dialect": dialects, "settings": settings, "renamed": renamed, "breaking": breaking}


def changes_between(old: RuleBase, new: RuleBase, options: tuple[Options, Options] | None = None) -> Changes:
    added, removed = (sorted(name for name in a.rules if name not in b.rules) for a, b in ((new, old), (old, new)))
    guessed = find_renames(old, new, removed, added)
    doubts = list(doubts_about(old, new, guessed))
    doubted = {each.before for each in doubts}
    renamed = {before: after for before, after in guessed.items() if before not in doubted}

    def spelt(name: str) -> str:
        return renamed.get(name, name)

    former = {spelt(name): name for name in old.rules if spelt(name) in new.rules}
    changed = {name for name, was in former.items() if old.identity(was, spelt) != new.identity(name)}
    changed = {
        name
        for name in changed
        if old.identity(former[name], spelt, in_any_order=True) != new.identity(name, in_any_order=True)
    }
    settings = _settings(*options) if options else {}
    changed |= {name for name in former if any(_is_subject_to(key, new.rules[name]) for key in settings)}
    displaced: set[str] = set()
    if old.dialect != new.dialect:  # the same text then means something else, even where it lowers alike
        changed = set(former)
    else:
        displaced = displaced_rules(old, new, renamed)
    following = {user for name in renamed for user in old.users(name)}

    def is_reworded(before: Definition, after: Definition) -> bool:
        """A formula that spells a new name is not."""
        if before.name in following:
            return _prose(before) != _prose(after)
        return before.written != after.written

    same_logic = sorted(former.keys() - changed - displaced)
    reworded = [name for name in same_logic if is_reworded(old.rules[former[name]], new.rules[name])]
    return Changes(
        old, new, added, removed, sorted(changed | displaced), reworded, renamed, sorted(displaced), settings, doubts
    )


def _prose(rule: Definition) -> dict[str, Any]:
    return {key: value for key, value in serial.metadata(rule).items() if key not in ("exemples", "suggestions")}


def _settings(before: Options, after: Options) -> dict[str, tuple[Any, Any]]:
    sides = ([to_json_value(each) for each in side] for side in (before, after))
    return {key.replace("_", "-"): (a, b) for key, a, b in zip(Options._fields, *sides, strict=True) if a != b}


def _is_subject_to(setting: str, rule: Definition) -> bool:
    nodes = [node for root in rule.roots() for node, _ in walk(root)]
    if setting == "today":
        return any(node.calls("today") for node in nodes)
    if setting == "filter-possibilities":
        return any(each.op is Op.KEY for each in rule.choices)
    units = ((node.unit, alike.unit) for node in nodes if (alike := with_plurals_alike(node)) is not node)
    return any(parse_unit(plain).sides != parse_unit(alike).sides for plain, alike in units)
