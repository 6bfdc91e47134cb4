"""Collects the lints of a base: mistakes that the JavaScript engine lets pass, and that we only warn of."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from rulestore.importer import names
from rulestore.importer.errors import Phrase, Problem
from rulestore.importer.linking.plain_cycles import Cycles, find_plain_cycles
from rulestore.importer.linking.rulebase import RuleBase

CYCLE_CODES = ("self-reference", "guarded-cycle")
LINT_CODES = (
    "misspelt-key",
    "ignored-key",
    "ignored-value",
    "misplaced-sinon",
    "incomplete-bracket",
    "bare-number",
    "odd-choices",
    "odd-name",
    "odd-unit",
    *CYCLE_CODES,
)


def find_lints(
    base: RuleBase, rules: Collection[str], cycles: Cycles | None = None, *, with_mild: bool = True
) -> list[Problem]:
    """Those of these rules that are not silenced."""
    found = [
        base.rules[name].problem(lint.message, lint.offset, hint=lint.hint, code=lint.code)
        for name in rules
        for lint in base.rules[name].lints
        if with_mild or not lint.is_mild
    ]
    misread = [problem for name in rules for problem in _read_as_itself(base, name)]
    explained = {each.rule for each in misread}
    cycles = cycles or find_plain_cycles(base, rules)
    found += [*misread, *(each for each in cycles.lints if each.rule not in explained)]
    return [base.locate(each) for each in dict.fromkeys(found) if not is_silenced(base, each)]


def is_silenced(base: RuleBase, finding: Problem) -> bool:
    """By the key `silence` of its rule or of an ancestor."""
    for name in (finding.rule, *names.ancestors(finding.rule)) if finding.rule and finding.code else ():
        codes = base.rules[name].written.get("silence") if name in base.rules else None
        if finding.code in (codes if isinstance(codes, list) else [codes]):
            return True
    return False


def _read_as_itself(base: RuleBase, name: str) -> Iterator[Problem]:
    for written, target in base.links[name].items():
        if target == name and names.without_ups(written) not in names.suffixes(name):
            rule, typed = base.rules[name], base.conventions.as_written(written)
            message = Phrase("there is no rule '{typed}': it is taken for this one, whose name ends so", typed=typed)
            yield rule.problem(message, rule.mentions()[written], hint="Correct the name.", code="self-reference")
