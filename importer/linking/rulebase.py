"""An immutable, linked set of rules. An edit gives a new one, at the cost of what the edit can affect."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, count
from typing import Any

from rulestore.importer import names
from rulestore.importer.definitions import Definition, DialectName, Replacement, Replacer
from rulestore.importer.errors import Phrase, Problem, RulestoreError
from rulestore.importer.nodes import NAMING_OPS, Node, Op, encode_data

from . import inference
from .conventions import Conventions
from .inference import Facts, Follow, Outline
from .patched_maps import patched
from .replacement_index import Rivals, outcomes_of
from .unknown_names import why_unresolved

Index = Mapping[str, Mapping[str, None]]
_NOTHING: Mapping[Any, Any] = {}
_REDEFINING = "Keep one of the two, or give the later source 'redefines = true' in rulestore.toml."
_MAY_HOLD_OWN_NAME = frozenset({Op.ANSWERABLE, Op.READ, Op.INVERSION})
_MOST_HINTS = 50  # looking for a close name takes time, and nobody reads further


@dataclass(frozen=True)
class RuleBase:
    conventions: Conventions
    folder: str = ""  # what to put before file names, for the user to find them
    rules: Mapping[str, Definition] = field(default_factory=dict)
    links: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # rule -> name as written -> full name
    facts: Mapping[str, Facts] = field(default_factory=dict)
    replacers: Mapping[str, tuple[Replacer, ...]] = field(default_factory=dict)  # replaced rule -> the strongest first
    _outlines: Mapping[str, Outline] = field(default_factory=dict, repr=False)
    _mentions: Index = field(default_factory=dict, repr=False)  # name as written -> rules that write it
    _children: Index = field(default_factory=dict, repr=False)
    _ranks: Mapping[str, int] = field(default_factory=dict, repr=False)  # the order of definition
    _next_rank: int = 0

    @property
    def dialect(self) -> DialectName:
        return self.conventions.name

    @cached_property
    def names(self) -> list[str]:
        """In the order of definition."""
        return sorted(self.rules, key=self._ranks.__getitem__)

    @cached_property
    def derived(self) -> dict[type, Any]:
        """What later stages have worked out from this very base, by its type."""
        return {}

    def children(self, name: str) -> Collection[str]:
        return self._children.get(name, _NOTHING)

    def namespaces(self) -> list[str]:
        return list(dict.fromkeys(ancestor for name in self.names for ancestor in names.ancestors(name)))

    def descendants(self, name: str) -> Iterator[str]:
        pending = [name]
        while pending:
            for child in self.children(pending.pop()):
                pending.append(child)
                if child in self.rules:
                    yield child

    def users(self, name: str) -> set[str]:
        """The rules that write this one's name."""
        return {
            reader
            for written in names.suffixes(name)
            for reader in self._mentions.get(written, _NOTHING)
            if (links := self.links[reader]).get(written) == name or name in links.values()
        }

    def replacers_for(self, name: str, reader: str) -> tuple[Replacer, ...]:
        """What stands in the way when `reader` refers to `name`. Scopes match by the start of the name."""
        return self._rivals(name).for_reader(reader) if name in self.replacers else ()

    def follow(self, reader: str, links: Mapping[str, str]) -> Follow:
        return lambda written: self.outcomes(links[written], reader)

    def outcomes(self, name: str, reader: str) -> tuple[tuple[str, ...], bool]:
        replacers = self.replacers_for(name, reader)
        if not replacers:
            return (name,), False
        return self._rivals(name).outcomes if replacers is self.replacers[name] else outcomes_of(name, replacers)

    def _rivals(self, name: str) -> Rivals:
        known: dict[str, Rivals] = self.derived.setdefault(Rivals, {})
        return known.get(name) or known.setdefault(name, Rivals(name, self.replacers[name]))

    def readers(self, name: str) -> set[str]:
        """Those that a replacement of the rule can reach: its users that are no replacements, and all under it."""
        return (self.users(name) - {each.rule for each in self.replacers.get(name, ())}).union(self.descendants(name))

    def target_of(self, name: str, reader: str) -> str | None:
        return names.resolve(self.rules, name, reader) or names.resolve(
            self.rules, self.conventions.as_written(name), reader
        )

    def resolve(self, written: Iterable[str], reader: str) -> dict[str, str]:
        """The links of a value that belongs to no definition."""
        links = {name: self.target_of(name, reader) for name in written}
        unknown = [self.conventions.as_written(name) for name, target in links.items() if target is None]
        faults = [why_unresolved(self.rules, name, reader) for name in unknown[:3]]
        if faults:
            raise RulestoreError(
                *(Problem(message, reader or None, hint=hint, code="unknown-rule") for message, hint in faults)
            )
        return {name: target for name, target in links.items() if target}

    def links_like(self, other: RuleBase, affected: Iterable[str]) -> bool:
        """Whether a formula from outside the rules, such as an answer, is linked alike before and after an edit."""

        def face(base: RuleBase, name: str) -> object:
            rule = base.rules[name]
            targets = [base.links[name][each.target.name] for each in rule.replacements]
            replaced = [(target, base.replacers[target]) for target in targets]
            return rule.private, base.facts[name], base.replacers.get(name), replaced

        return (
            self.conventions is other.conventions
            and not self.conventions.inlines_neighbours
            and all(
                name in self.rules
                and name in other.rules
                and not any(each.substitute for base in (self, other) for each in base.rules[name].replacements)
                and face(self, name) == face(other, name)
                for name in affected
            )
        )

    def locate(self, problem: Problem) -> Problem:
        """Fill in the file and line of the problem's rule."""
        rule = self.rules.get(problem.rule or "")
        if problem.file is None and rule:
            problem = replace(problem, file=rule.file, line=rule.line or None)
        return replace(problem, file=self.folder + problem.file) if problem.file and self.folder else problem

    def identity(self, name: str, spelt: Callable[[str], str] = str, *, in_any_order: bool = False) -> list[Any]:
        """All that decides the rule's results, as JSON data, with full names as `spelt`. Its own name is left out.

        Stores keep a hash of it. So only on request are the keys of a context, and the scopes of a replacement, sorted.
        """
        rule, links = self.rules[name], self.links[name]
        if in_any_order:
            rule = replace(
                rule, replacements=tuple(_with_sorted_scopes(each, links, spelt) for each in rule.replacements)
            )
        formulas = [_identity(root, name, links, spelt, in_any_order) for root in rule.roots()]
        scopes = [[each.disables, each.priority, len(each.within), len(each.outside)] for each in rule.replacements]
        options = [choice.name for choice in rule.choices if choice.op is Op.KEY]
        flags = [rule.private, rule.may_be_inapplicable, rule.is_switch, self._outlines[name].own_type]
        return [formulas, scopes, options, flags]

    def in_order(self, order: Sequence[str]) -> RuleBase:
        """The same rules, for an edit after which they are to rank so."""
        return replace(self, _ranks=dict(zip(order, range(len(order)), strict=True)), _next_rank=len(order))

    def edited(self, definitions: Sequence[Definition], removed: Collection[str] = ()) -> tuple[RuleBase, set[str]]:
        """The base with these rules added or replaced and those removed, and the rules that may now mean otherwise."""
        edit = _Edit(self)
        edit.put_rules(definitions, removed)
        edit.resolve_names()
        edit.order_replacers()
        edit.infer_facts()
        return edit.new, edit.affected


class _Edit:
    def __init__(self, old: RuleBase) -> None:
        self.old = self.new = old
        self.problems: list[Problem] = []
        self.removed: set[str] = set()
        self.unlinked: set[str] = set()  # their names must be resolved again
        self.affected: set[str] = set()

    def put_rules(self, definitions: Sequence[Definition], removed: Collection[str]) -> None:
        old = self.old
        given: dict[str, Definition] = {}
        gone = set(removed)
        for rule in definitions:
            first = given.get(rule.name)
            if first is None and rule.name not in gone and rule.name in old.rules:
                first = old.rules[rule.name] if old.rules[rule.name].top != rule.top else None
            if first:
                where = f"at {old.folder}{first.file}:{first.line}" if first.file else f"in '{first.top}'"
                self.problems.append(
                    rule.problem(f"the rule is already defined {where}", hint=_REDEFINING, code="defined-twice")
                )
            given.setdefault(rule.name, rule)
        self.removed = gone - given.keys()
        added = [name for name in given if name not in old.rules]
        rules = patched(old.rules, given, self.removed)
        unranked = [name for name in added if name not in old._ranks]
        ranks = patched(old._ranks, dict(zip(unranked, count(old._next_rank), strict=False)), self.removed)
        children = self._tree(rules, added)
        self.new = replace(old, rules=rules, _ranks=ranks, _next_rank=old._next_rank + len(added), _children=children)
        self.unlinked = set(given)
        if old.rules:
            hidden = [name for name in given if name in old.rules and old.rules[name].private != given[name].private]
            for name in (*added, *self.removed, *hidden):
                self._note_appearance(name)
        self.unlinked -= self.removed
        self.affected |= self.unlinked | self.removed
        if old.conventions.needs_parents:
            self._check_parents(added)

    def _tree(self, rules: Mapping[str, Definition], added: Iterable[str]) -> Index:
        """Namespaces that are no rules, as 2020 allows, are in the tree too."""
        entries: dict[str, set[str]] = {}
        for name in added:
            while name and name not in entries.setdefault(namespace := names.parent(name), set()):
                entries[namespace].add(name)
                name = namespace
        tree = _extended(self.old._children, entries, {})
        for name in self.removed:
            while name and name not in rules and name not in tree:
                tree = _extended(tree, {}, {names.parent(name): {name}})
                name = names.parent(name)
        return tree

    def _note_appearance(self, name: str) -> None:
        """A rule that comes, goes or hides can capture or release short names, and changes its descendants' gates."""
        below = list(self.new.descendants(name))
        self.affected.update(below)
        for each in (name, *below):
            for written in names.suffixes(each):
                scope = each[: -len(written)].removesuffix(" . ")
                readers = self.old._mentions.get(written, _NOTHING)
                self.unlinked.update(reader for reader in readers if names.is_within(reader, scope))

    def _check_parents(self, added: Iterable[str]) -> None:
        rules = self.new.rules
        orphans = {*added, *(child for name in self.removed for child in self.new.children(name))}
        for name in orphans:
            if (namespace := names.parent(name)) and namespace not in rules and name in rules:
                hint = f"Add the line '{namespace}:'. Only the older dialects accept a rule without its parent."
                self.problems.append(
                    rules[name].problem(
                        Phrase("its parent '{namespace}' does not exist", namespace=namespace), hint=hint, code="orphan"
                    )
                )

    def resolve_names(self) -> None:
        old, rules = self.old, self.new.rules
        links: dict[str, Mapping[str, str]] = {}
        entering: dict[str, set[str]] = {}
        leaving: dict[str, set[str]] = {}
        for reader in self.unlinked | self.removed:
            found = {}
            for written, line in rules[reader].mentions().items() if reader in rules else ():
                if target := self.new.target_of(written, reader):
                    found[written] = rules[target].name  # one text for all its readers
                elif reader.endswith(names.without_ups(written)):
                    found[written] = reader  # as the JavaScript engine has it; a warning says so
                elif len(self.problems) < _MOST_HINTS:
                    message, hint = why_unresolved(rules, old.conventions.as_written(written), reader)
                    self.problems.append(rules[reader].problem(message, line, hint=hint, code="unknown-rule"))
                else:
                    message = Phrase("there is no rule '{rule}'", rule=old.conventions.as_written(written))
                    self.problems.append(rules[reader].problem(message, line, code="unknown-rule"))
            before = old.links.get(reader, {})
            links[reader] = found
            if found.keys() != before.keys():
                for index, side in ((leaving, before), (entering, found)):
                    for written in side:
                        index.setdefault(names.without_ups(written), set()).add(reader)
        if self.problems:
            raise RulestoreError(*self.problems)
        mentions = _extended(old._mentions, entering, leaving)
        self.new = replace(self.new, links=patched(old.links, links, self.removed), _mentions=mentions)

    def order_replacers(self) -> None:
        old, new = self.old, self.new
        relinked = self.unlinked | self.removed
        targets: dict[str, list[Replacer]] = {}
        for name in relinked:
            for replacement in old.rules[name].replacements if name in old.rules else ():
                targets.setdefault(old.links[name][replacement.target.name], [])
            for position, replacement in enumerate(new.rules[name].replacements if name in new.rules else ()):
                links = new.links[name]
                targets.setdefault(links[replacement.target.name], []).append(
                    _replacer(name, position, replacement, links)
                )
        changed = {}
        for target, fresh in targets.items():
            kept = [each for each in old.replacers.get(target, ()) if each.rule not in relinked]
            if (ordered := tuple(new.conventions.strongest_first(kept + fresh, new._ranks))) != old.replacers.get(
                target, ()
            ):
                changed[target] = ordered
        replacers = patched(old.replacers, changed, [target for target, each in changed.items() if not each])
        self.new = replace(new, replacers=replacers)
        if old.rules:
            self._note_meaning_changed(changed)

    def _note_meaning_changed(self, targets: Iterable[str]) -> None:
        for target in targets:
            self.affected.update(self.new.users(target), self.new.descendants(target))

    def _replaced_by(self, name: str) -> list[str]:
        return [
            self.new.links[name][each.target.name] for each in self.new.rules[name].replacements if not each.disables
        ]

    def infer_facts(self) -> None:
        old, new = self.old, self.new
        drafted = {name: _outline(new, name) for name in self.affected if name in new.rules}
        stale = {name: each for name, each in drafted.items() if each != old._outlines.get(name)}
        outlines = patched(old._outlines, stale, self.removed)
        pending = list(stale) if old.rules else []
        while pending:
            source = pending.pop()
            for target in (source, *self._replaced_by(source)):
                for reader in new.users(target) - stale.keys():
                    if outlines[reader].rests_on(source):
                        stale[reader] = outlines[reader]
                        pending.append(reader)
        facts = inference.solve(stale, old.facts)
        self.new = replace(new, facts=patched(old.facts, facts, self.removed), _outlines=outlines)
        if old.rules:
            for name in facts:
                if facts[name] != old.facts.get(name):
                    self.affected.add(name)
                    self._note_meaning_changed((name, *self._replaced_by(name)))
            self._spread_to_inlined()

    def _spread_to_inlined(self) -> None:
        """Some of a rule is written into its readers: a `par` value, and in 2020 its switch and its own replacers."""
        rules, inlines_neighbours = self.new.rules, self.new.conventions.inlines_neighbours
        if inlines_neighbours:
            for name in self.unlinked:
                if name in self.old.rules and self.old.rules[name].is_switch != rules[name].is_switch:
                    self.affected.update(self.new.descendants(name))
            self.affected.update(name for name, rule in rules.items() if rule.replacements)
        seen: set[str] = set()
        while fresh := [name for name in self.affected - seen if name in rules]:
            seen.update(fresh)
            for name in fresh:
                if inlines_neighbours or any(each.substitute for each in rules[name].replacements):
                    self._note_meaning_changed(self._replaced_by(name))


def _identity(
    node: Node, name: str, links: Mapping[str, str], spelt: Callable[[str], str], in_any_order: bool
) -> list[Any]:
    op, args, data = node.op, node.args, node.data
    if op in NAMING_OPS:
        return [op, (), spelt(links[node.name])]
    if op in _MAY_HOLD_OWN_NAME and isinstance(data, tuple):
        data = tuple(["" if part == name else part for part in data])
    elif data == name and op in (Op.ASKS, Op.FIXED_POINT):
        data = ""
    inner = [_identity(arg, name, links, spelt, in_any_order) for arg in args] if args else ()
    if in_any_order and op in (Op.CONTEXT, Op.CUMULATIVE):
        bindings = sorted(zip(inner[1::2], inner[2::2], strict=True), key=lambda pair: str(pair[0][2]))
        inner = [*inner[:1], *chain.from_iterable(bindings)]
    return [op, inner, encode_data(data) if type(data) is tuple else data]


def _replacer(rule: str, position: int, replacement: Replacement, links: Mapping[str, str]) -> Replacer:
    within, outside = (tuple(links[key.name] for key in keys) for keys in (replacement.within, replacement.outside))
    gives_own_value = replacement.substitute is None or replacement.substitute.op is not Op.CONSTANT
    return Replacer(rule, position, replacement.disables, within, outside, replacement.priority, gives_own_value)


def _outline(base: RuleBase, name: str) -> Outline:
    rule, links = base.rules[name], base.links[name]
    outline = inference.outline(rule, base.follow(name, links))
    options = [links[choice.name] for choice in rule.choices if choice.op is Op.KEY]
    # A choice has no value once all its options are ruled out.
    if (
        options
        and base.conventions.filters_choices
        and all(base.rules[option].body.op is Op.GUARD for option in options)
    ):
        return outline._replace(own_null=True)
    return outline


def _extended(index: Index, entering: Mapping[str, set[str]], leaving: Mapping[str, set[str]]) -> Index:
    changed = {}
    for key in entering.keys() | leaving.keys():
        new = entering.get(key, set())
        changed[key] = patched(index.get(key, _NOTHING), dict.fromkeys(new), leaving.get(key, new) - new)
    return patched(index, changed, [key for key, members in changed.items() if not members])


def _with_sorted_scopes(replacement: Replacement, links: Mapping[str, str], spelt: Callable[[str], str]) -> Replacement:
    within, outside = (
        tuple(sorted(scopes, key=lambda each: spelt(links[each.name])))
        for scopes in (replacement.within, replacement.outside)
    )
    return replace(replacement, within=within, outside=outside)
