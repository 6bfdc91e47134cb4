"""Finds the rules that a rename makes compute otherwise. Gates, scopes and ties of replacements go by names."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from rulestore.importer import names
from rulestore.importer.dialects import linker_for
from rulestore.importer.linking.linker import Linker
from rulestore.importer.linking.replacement_index import Rivals
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Aspect, Op, walk


def displaced_rules(old: RuleBase, new: RuleBase, renamed: Mapping[str, str]) -> set[str]:
    """By their new names."""
    found = {*_reordered(old, new, renamed), *_under_another_gate(old, new, renamed), *_rescoped(old, renamed)}
    return {name for name in found if name in new.rules}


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
    def gate(linker: Linker, name: str) -> list[str]:
        """The 2020 dialect writes it into the formula."""
        own = [node for node, _ in walk(linker.formula(Aspect.VALUE, name)) if node.origin == "parent" and node.args]
        tests = (linker.gate(name), *(node.args[0] for node in own))
        return [node.rule for test in tests for node, _ in walk(test) if node.op is Op.READ]

    was, now = linker_for(old), linker_for(new)
    for before, after in renamed.items():
        has_moved = [renamed.get(each, each) for each in names.ancestors(before)] != list(names.ancestors(after))
        if has_moved and [renamed.get(each, each) for each in gate(was, before)] != gate(now, after):
            yield after


def _rescoped(old: RuleBase, renamed: Mapping[str, str]) -> Iterator[str]:
    """The readers that enter or leave a `dans` or a `sauf dans`, by their own new name or by the scope's."""

    def spelt(*listed: str) -> tuple[str, ...]:
        return tuple(renamed.get(name, name) for name in listed)

    for target, replacers in old.replacers.items() if renamed else ():
        if any(each.within or each.outside for each in replacers):
            respelt = tuple(
                each._replace(rule=spelt(each.rule)[0], within=spelt(*each.within), outside=spelt(*each.outside))
                for each in replacers
            )
            rivals, twins = Rivals(target, respelt), dict(zip(replacers, respelt, strict=True))
            for reader in {*old.users(target), *old.descendants(target)}:
                (name,) = spelt(reader)
                if tuple(twins[each] for each in old.replacers_for(target, reader)) != rivals.for_reader(name):
                    yield name
