"""The findings about replacements: ties that only names decide, and scopes that match too much or nothing."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice, starmap
from typing import Any, NamedTuple

from rulestore.evaluator.graph.dependencies import Graph
from rulestore.evaluator.rules.inputs_and_readers import read_by
from rulestore.importer import limits, names
from rulestore.importer.definitions import Replacer
from rulestore.importer.errors import Phrase, Problem
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Node, Op, walk

_DEEPEST_DEFINITION = 6  # how far conditions are followed into the rules that they name


class _Fact(NamedTuple):
    """Something that must be so for a rule to apply: `subject` is, or is not, one of `values`."""

    subject: Any
    values: frozenset[Any]
    holds: bool


class _Bound(NamedTuple):
    """A subject whose one value is a limit of a rule, and whether that is just under (-1), at or just over it."""

    rule: str
    unit: str | None
    is_upper: bool


_BOUNDS = {"<": (True, -1), "<=": (True, 0), ">": (False, 1), ">=": (False, 0)}


def accidental_prefixes(base: RuleBase) -> Iterator[Problem]:
    for target, replacers in base.replacers.items():
        scoped = [each for each in replacers if each.within or each.outside]
        readers = sorted({*base.users(target), *base.descendants(target)}) if scoped else []
        for each in scoped:
            rule = base.rules[each.rule]
            for key, scopes in (("dans", each.within), ("sauf dans", each.outside)):
                for reader in sorted({reader for scope in scopes for reader in _starting_with(readers, scope)}):
                    if reader != each.rule and not any(names.is_within(reader, s) for s in scopes):
                        scope = next(scope for scope in scopes if reader.startswith(scope))
                        message = Phrase(
                            "'{key}: {scope}' also covers '{reader}', whose name merely starts the same",
                            key=key,
                            scope=scope,
                            reader=reader,
                        )
                        yield rule.problem(
                            message, rule.replacements[each.position].target.line, code="accidental-prefix"
                        )


def idle_scopes(base: RuleBase, graph: Graph) -> Iterator[Problem]:
    """A scope acts on the references that are written in it, and not on those of the rules that it reads."""
    for target, replacers in base.replacers.items():
        scoped = [each for each in replacers if each.within or each.outside]
        readers = _direct_readers(base, graph, target) if scoped else []
        for each in scoped:
            rule, links = base.rules[each.rule], base.links[each.rule]
            written = rule.replacements[each.position]
            for key, node in (*(("dans", n) for n in written.within), *(("sauf dans", n) for n in written.outside)):
                if not _starting_with(readers, scope := links[node.name]):
                    message = Phrase(
                        "'{key}: {scope}' matches no formula: no rule there reads '{target}'",
                        key=key,
                        scope=scope,
                        target=target,
                    )
                    yield rule.problem(message, node.line, hint=_scope_hint(graph, scope, target), code="idle-scope")


def _direct_readers(base: RuleBase, graph: Graph, target: str) -> list[str]:
    """With those that have no edge to it: itself, a rule whose `par` names it, and the children that it could gate."""
    naming = (user for user in base.users(target) if target in read_by(base, user))
    return sorted({*(hit.rule for hit in graph.impact(target, depth=1)), *naming, *base.descendants(target)})


def _starting_with(ordered: Sequence[str], start: str) -> Sequence[str]:
    return ordered[bisect_left(ordered, start) : bisect_left(ordered, start + "\U0010ffff")]


def _scope_hint(graph: Graph, scope: str, target: str) -> str:
    hint = "Name a rule whose own formula reads it, or take this one out."
    steps = graph.why(f"{scope} . *", target, skip=("inversion", "parent", "replacement", "disable"))
    return f"It is read through '{steps[-1].rule}', and a scope does not follow references. {hint}" if steps else hint


def name_order_ties(base: RuleBase) -> Iterator[Problem]:
    """One finding for each replaced rule. Replacements that can be shown to exclude each other do not count."""
    for target in base.replacers:
        yield from (tie_finding(base, target, *pair) for pair in islice(tied_pairs(base, target), 1))


def tied_pairs(base: RuleBase, target: str) -> Iterator[tuple[Replacer, Replacer]]:
    replacers = () if base.conventions.order_counts else base.replacers[target]
    facts = {each.rule: _conditions(base, each.rule) for each in replacers}
    for winner, loser in islice(_rivals(replacers, facts), limits.REPLACEMENT_PAIRS):
        is_tie = winner.priority == loser.priority and winner.rule != loser.rule and not loser.disables
        if is_tie and _may_meet(base, winner, loser) and not _exclude(facts[winner.rule], facts[loser.rule]):
            yield winner, loser


def exclude_each_other(base: RuleBase, rules: Sequence[str]) -> bool:
    """Whether two of them never apply together, by conditions that these rules have no part in."""
    facts = [_conditions(base, name) for name in rules]
    replaced = {base.links[name][each.target.name] for name in rules for each in base.rules[name].replacements}
    above = {each for name in rules for each in (name, *names.ancestors(name)) if each in base.rules}
    guards = [(n, node.args[0]) for n in above for node, _ in walk(base.rules[n].body) if node.op is Op.GUARD]
    guards += [(name, base.rules[name].body) for name in above.difference(rules)]
    tested = {base.links[name][node.name] for name, guard in guards for node, _ in walk(guard) if node.op is Op.NAME}
    return tested.isdisjoint({*replaced, *rules}) and any(starmap(_exclude, combinations(facts, 2)))


def tie_finding(base: RuleBase, target: str, winner: Replacer, loser: Replacer) -> Problem:
    rule = base.rules[winner.rule]
    message = Phrase(
        "it wins over '{rule}' in replacing '{target}' only because its name comes later",
        rule=loser.rule,
        target=target,
    )
    line = rule.replacements[winner.position].target.line
    return rule.problem(message, line, hint="Give one of them a 'priorité'.", code="name-order")


def _rivals(replacers: Sequence[Replacer], facts: Mapping[str, list[_Fact]]) -> Iterator[tuple[Replacer, Replacer]]:
    """Pairs of equal priority, in order, less those that ask different values of what most of them test."""
    asked = [{fact.subject: fact.values for fact in facts[each.rule] if fact.holds} for each in replacers]
    subjects = Counter(subject for each in asked for subject in each if type(subject) is tuple)
    subject = subjects.most_common(1)[0][0] if subjects else None
    anyone = object()
    holders: dict[tuple[float, object], list[int]] = {}
    for at, each in enumerate(replacers):
        for value in (anyone, *asked[at].get(subject, [None])) if not each.disables else ():
            holders.setdefault((each.priority, value), []).append(at)
    for at, each in enumerate(replacers):
        values = (None, *asked[at][subject]) if subject in asked[at] else (anyone,)
        others = {other for value in values for other in holders.get((each.priority, value), ()) if other > at}
        yield from ((each, replacers[other]) for other in sorted(others) if not each.disables)


def _may_meet(base: RuleBase, first: Replacer, second: Replacer) -> bool:
    for one, other in ((first, second), (second, first)):
        if one.within and all(scope.startswith(other.outside) for scope in one.within):
            return False
        disabled_by = (
            each.rule
            for name in (one.rule, *names.ancestors(one.rule))
            for each in base.replacers.get(name, ())
            if each.disables
        )
        if any(names.is_within(other.rule, rule) for rule in disabled_by):
            return False
    return not (first.within and second.within) or any(
        a.startswith(b) or b.startswith(a) for a in first.within for b in second.within
    )


def _exclude(first: list[_Fact], second: list[_Fact]) -> bool:
    bounds = [(each.subject, *each.values) for each in (*first, *second) if isinstance(each.subject, _Bound)]
    if any(a.is_upper and b == a._replace(is_upper=False) and high < low for a, high in bounds for b, low in bounds):
        return True
    first = [each for each in first if not isinstance(each.subject, _Bound)]
    return any(
        (a.values.isdisjoint(b.values) if b.holds else a.values <= b.values)
        if a.holds
        else b.holds and b.values <= a.values
        for a in first
        for b in second
        if a.subject == b.subject
    )


def _conditions(base: RuleBase, name: str, depth: int = 0) -> list[_Fact]:
    """What the rule's own conditions, and those of its ancestors, require."""
    facts = []
    for each in (name, *names.ancestors(name)):
        node = base.rules[each].body
        while node.op in (Op.GUARD, Op.CONTEXT):
            facts += _facts(base, each, node.args[0], node.must_hold, depth) if node.op is Op.GUARD else []
            node = node.args[1 if node.op is Op.GUARD else 0]
        if each != name and base.facts[each].type == "boolean":
            facts += _rule_facts(base, each, True, depth)
    return facts


def _rule_facts(base: RuleBase, name: str, holds: bool, depth: int) -> list[_Fact]:
    facts = [_Fact(name, frozenset({"true"}), holds)]
    if depth < _DEEPEST_DEFINITION:
        node = base.rules[name].body
        while holds and node.op is Op.GUARD:
            facts, node = facts + _facts(base, name, node.args[0], node.must_hold, depth + 1), node.args[1]
        node = node.args[0] if node.op is Op.DEFAULT and holds else node
        if node.op is Op.ANSWERABLE:
            facts += _facts(base, name, node.args[0], holds, depth + 1)
    return facts


def _facts(base: RuleBase, rule: str, test: Node, holds: bool, depth: int) -> list[_Fact]:
    links = base.links[rule]
    if test.op is Op.NAME:
        return _rule_facts(base, links[test.name], holds, depth)
    if test.aggregates("all", "any"):
        parts = [_facts(base, rule, arg, holds, depth) for arg in test.args]
        if (test.aggregation == "all") == holds:
            return [fact for part in parts for fact in part]
        # One of several: only what they all say of one subject is sure.
        said = [{fact.subject: fact.values for fact in part if fact.holds} for part in parts]
        common = [subject for subject in (said[0] if said else ()) if all(subject in each for each in said)]
        common = [subject for subject in common if not isinstance(subject, _Bound)]
        return [_Fact(subject, frozenset().union(*(each[subject] for each in said)), True) for subject in common]
    is_simple = test.op is Op.OPERATION and [arg.op for arg in test.args] == [Op.NAME, Op.CONSTANT]
    if is_simple and holds and test.signs[0] in _BOUNDS and isinstance(limit := test.args[1].value, float):
        is_upper, side = _BOUNDS[test.signs[0]]
        return [_Fact(_Bound(links[test.args[0].name], test.args[1].unit, is_upper), frozenset({(limit, side)}), True)]
    if is_simple and test.signs in (("=",), ("!=",)):
        subject, is_equal = links[test.args[0].name], (test.signs == ("=",)) == holds
        if test.args[1].origin in ("oui", "non"):
            return _rule_facts(base, subject, is_equal == (test.args[1].origin == "oui"), depth)
        return [_Fact(("value", subject), frozenset({test.args[1].constant}), is_equal)]
    return []
