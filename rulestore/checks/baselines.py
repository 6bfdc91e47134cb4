"""`check --against`: leaves out the findings that an earlier version had, even if their rules have moved."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

from rulestore.changes.rename_detection import find_renames
from rulestore.importer.errors import Phrase, Problem
from rulestore.importer.linking.rulebase import RuleBase


def newly_found(found: Iterable[Problem], base: RuleBase, earlier: Iterable[Problem], old: RuleBase) -> list[Problem]:
    """A second finding just like an old one is new."""
    removed, added = ([name for name in a.rules if name not in b.rules] for a, b in ((old, base), (base, old)))
    renamed = find_renames(old, base, removed, added)
    known, new = Counter(_identity(each, renamed) for each in earlier), []
    for each in found:
        known[key := _identity(each, {})] -= 1
        new += [each] if known[key] < 0 else []
    return new


def _identity(problem: Problem, renamed: Mapping[str, str]) -> tuple[object, ...]:
    def spelt(part: object) -> object:
        if isinstance(part, Phrase):
            return part.template.format_map({name: spelt(each) for name, each in part.parameters.items()})
        return renamed.get(part, part) if isinstance(part, str) else part

    return problem.code, spelt(problem.rule), spelt(problem.message)
