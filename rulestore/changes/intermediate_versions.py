"""Bases that lie between two versions: some of the edits are made, and the others are not.

Causes and witnesses need them, to see what one edit does without the others.

Where rules come and go, an intermediate version holds those of both versions, under their new names and with every
reference written in full. A rule that one version lacks then does nothing until an edit reads it. If it replaces
another, or is the parent of a rule that both have, it is an edit of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import networkx as nx

from rulestore.evaluator.incremental.cells import Cell
from rulestore.evaluator.incremental.program import Program
from rulestore.importer import names
from rulestore.importer.definitions import Definition
from rulestore.importer.dialects import empty_base
from rulestore.importer.errors import RulestoreError, ignoring_faults
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import UNDEFINED, Node, Op, answerable, constant, walk

from .diff import Changes


class Variant(NamedTuple):
    program: Program
    affected: set[str]  # the rules that may mean otherwise in it


class Stage(NamedTuple):
    """The rules once an edit, and all before it, are made."""

    edit: str
    program: Program
    affected: set[str]  # the rules whose formulas are not those of the stage before
    recoded: list[Cell]
    replaced: set[str]  # by the edited rule, before or after


class IntermediateVersions:
    """`first` has none of the edits, and `last` has them all. They share their cells, and so their traces."""

    def __init__(self, changes: Changes, old: Program) -> None:
        self._changes = changes
        self.edits: dict[str, tuple[Definition, Definition]] = {}
        self.passive: dict[str, str] = {}  # the added and removed rules that are no edits, with their own names
        if changes.added or changes.removed:
            self.first = Program(self._united(), old.options)
        else:
            self.first = old
            self.edits = {name: (changes.old.rules[name], changes.new.rules[name]) for name in changes.changed}
        base, affected = self.first.base.edited([after for _, after in self.edits.values()], self.edits)
        self.last = self.first.edited(base, affected)[0]
        self._variants: dict[tuple[str, bool], Variant | None] = {}

    def name(self, former: str) -> str:
        """What a rule of the old version is called here. One that is removed follows its namespace."""
        renamed, new = self._changes.renamed, self._changes.new.rules
        if former in renamed or former in new:
            return renamed.get(former, former)
        namespace = names.parent(former)
        moved = names.join(namespace and self.name(namespace), names.leaf(former))
        if moved in new and namespace in new:
            return former
        while moved in new:  # two namespaces were merged, and the other's rule has taken the name
            moved += " before"
        return moved

    @cached_property
    def own_names(self) -> dict[str, str]:
        """For the removed rules."""
        return {self.name(name): name for name in self._changes.removed if name not in self._changes.renamed}

    @cached_property
    def stages(self) -> list[Stage]:
        """An edit comes after those of the rules that its own reads. One that cannot link yet waits for the next."""
        found, program, waiting = [], self.first, list[str]()
        for edit in self._in_order():
            waiting.append(edit)
            with ignoring_faults():
                base, affected = program.base.edited([self.edits[each][1] for each in waiting], waiting)
                following = program.edited(base, affected)[0]
                recoded = _recoded(program, following, affected)
                sides = (program.base, base)
                replaced = {
                    b.links[n][each.target.name] for b in sides for n in waiting for each in b.rules[n].replacements
                }
                found.append(Stage(edit, following, {cell.rule for cell in recoded}, recoded, replaced))
                program, waiting = following, []
        return found

    def _in_order(self) -> list[str]:
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(sorted(self.edits))
        for base in (self.first.base, self.last.base):
            for name in base.names:
                reads = (base.links[name][node.name] for node, _ in walk(base.rules[name].body) if node.op is Op.NAME)
                graph.add_edges_from((name, each) for each in reads)
                graph.add_edges_from((name, each.rule) for each in base.replacers.get(name, ()))
        return [name for name in nx.dfs_postorder_nodes(graph) if name in self.edits]

    def variant(self, edit: str, *, is_made: bool) -> Variant | None:
        """The first with that edit made, or the last with it undone. None if that does not link."""
        if (edit, is_made) not in self._variants:
            start = self.first if is_made else self.last
            try:
                base, affected = start.base.edited([self.edits[edit][is_made]], [edit])
                self._variants[edit, is_made] = Variant(start.edited(base, affected)[0], affected)
            except RulestoreError:
                self._variants[edit, is_made] = None
        return self._variants[edit, is_made]

    def _united(self) -> RuleBase:
        old, new, changed = self._changes.old, self._changes.new, set(self._changes.changed)
        every = {*map(self.name, old.rules), *new.rules}
        before = {self.name(name): _pinned(old, name, self.name, every) for name in old.names}
        parents = {each for name in before.keys() & new.rules.keys() for each in names.ancestors(name)}

        def without_effect(rule: Definition) -> Definition:
            return _emptied(rule) if rule.name in parents else replace(rule, replacements=())

        for name in (name for name in new.names if name in changed or name not in before):
            after = _pinned(new, name, str, every)
            if name in before or after.replacements or name in parents:
                self.edits[name] = before.setdefault(name, without_effect(after)), after
            else:
                before[name], self.passive[name] = after, name
        for name, own in self.own_names.items():
            if before[name].replacements or name in parents:
                self.edits[name] = before[name], without_effect(before[name])
            else:
                self.passive[name] = own
        return empty_base(new.dialect, new.folder).edited(list(before.values()))[0]


def _emptied(rule: Definition) -> Definition:
    """With no formula, it switches no child off. The older dialects allow a child to lack its parent."""
    body = answerable(UNDEFINED, rule.name)
    return Definition(rule.name, rule.top, rule.file, rule.line, body, {})


def _recoded(before: Program, after: Program, affected: Collection[str]) -> list[Cell]:
    return [
        before.cells.of(aspect, rule)
        for rule in sorted(affected)
        for aspect in before.base.conventions.aspects
        if before.linker.formula(aspect, rule) != after.linker.formula(aspect, rule)
    ]


def _pinned(base: RuleBase, name: str, spelt: Callable[[str], str], every: Collection[str]) -> Definition:
    """The definition, with references that no other rule can capture."""
    rule, links, own = base.rules[name], base.links[name], spelt(name)
    from_root = "^ . " * len(own.split(" . "))

    def pinned(node: Node) -> Node:
        if node.op in (Op.NAME, Op.KEY):
            return node.with_data(from_root + spelt(links[node.name]))
        return node.renamed(lambda each: own if each == name else each).with_args(tuple(map(pinned, node.args)))

    # The name of an option is also the text that it stands for, so it stays as it is written.
    choices = rule.choices
    if any(each.op is Op.KEY and names.join(own, each.name) not in every for each in choices):
        choices = tuple(constant(each.name) if each.op is Op.KEY else each for each in choices)
    replacements = tuple(
        replace(
            each,
            target=pinned(each.target),
            within=tuple(map(pinned, each.within)),
            outside=tuple(map(pinned, each.outside)),
            substitute=each.substitute and pinned(each.substitute),
        )
        for each in rule.replacements
    )
    formulas = {"unit": rule.unit and pinned(rule.unit), "active": rule.active and pinned(rule.active)}
    identity = {"name": own, "top": own, "private": False, "choices": choices, "replacements": replacements}
    return replace(rule, body=pinned(rule.body), **formulas, **identity)  # type: ignore[arg-type]
