"""Gives once the findings that have one cause, so that they do not bury the others."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from rulestore.evaluator.rules.static_types import PLURALS
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer import names
from rulestore.importer.errors import Phrase, Problem, counted, joined, some_of
from rulestore.importer.linking.rulebase import RuleBase

_FEWEST, _MOST_NAMED = 3, 2


def once_for_each_cause(findings: Iterable[Problem], base: RuleBase) -> list[Problem]:
    """The first stands for the rest, and says where they are."""
    alike: dict[object, list[Problem]] = {}
    for finding in findings:
        alike.setdefault(_cause(finding, base), []).append(finding)
    kept: list[Problem] = []
    for first, *others in alike.values():
        is_one_rule = all(each.rule == first.rule for each in others)
        if others and (len(others) + 1 >= _FEWEST or is_one_rule or first.hint == PLURALS):
            where = some_of(
                [f"{each.file}:{each.line}" if each.line else f"'{each.rule}'" for each in others], _MOST_NAMED
            )
            remark = f"Likewise in {counted(len(others), 'other place')} (--all shows them): {where}."
            first, others = replace(first, hint=joined("\n    ", [first.hint, remark])), []
        kept += [first, *others]
    return kept


def _cause(finding: Problem, base: RuleBase) -> object:
    about = Phrase.of(finding.message).parameters
    if finding.hint == PLURALS:
        return PLURALS
    if finding.code == "unit-mismatch" and "given" in about:
        given, wanted = (parse_unit(str(about[key])) for key in ("given", "wanted"))
        rest = given.over[wanted].simplified
        return frozenset((*rest.above, *rest.below))  # the words that one has and the other lacks
    if finding.code == "name-order" and finding.rule:
        return finding.code, frozenset(_regime(base, each) for each in (finding.rule, str(about["rule"])))
    if finding.code == "suspicious-cycle":
        return finding.code, frozenset(_regime(base, each) for each in str(about["path"]).split(" -> "))
    if finding.code == "idle-scope":
        return finding.code, finding.rule, about["key"], about["target"]
    if finding.code == "type":
        return finding.code, finding.rule, finding.message
    return finding


def _regime(base: RuleBase, name: str) -> str:
    """A rule among many replacements stands for their namespace."""
    return names.parent(name) if base.rules[name].replacements and names.parent(name).count(" . ") else name
