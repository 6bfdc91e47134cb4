"""Likely mistakes, found without any situation. docs/checking.md lists the codes."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

from rulestore.evaluator.answers.formulas import choices_of
from rulestore.evaluator.graph.cycles import find_cycles
from rulestore.evaluator.graph.dependencies import graph_of
from rulestore.evaluator.rules.kinds import StaticKinds
from rulestore.importer import names
from rulestore.importer.definitions import Definition
from rulestore.importer.errors import Problem, did_you_mean, error
from rulestore.importer.linking.plain_cycles import plain_references
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.bases import Loaded, is_silenced
from rulestore.importer.nodes import Node, Op, walk
from rulestore.importer.syntax.misspelt_keys import misspelt_keys

from .replacements import accidental_prefixes, name_order_ties

CODES = (
    "unit-mismatch",
    "type",
    "unknown-choice",
    "name-order",
    "accidental-prefix",
    "misspelt-key",
    "ignored-key",
    "unused-private",
    "suspicious-cycle",
)


def run_checks(loaded: Loaded, silenced: Collection[str] = ()) -> list[Problem]:
    for code in set(silenced).difference(CODES):
        raise error(f"there is no check '{code}'", hint=did_you_mean(code, CODES, cutoff=0))
    base, kinds = loaded.base, StaticKinds(loaded.base)
    found = [*name_order_ties(base), *accidental_prefixes(base), *_suspicious_cycles(base)]
    for name in base.names:
        rule = base.rules[name]
        found += [
            *_clashes(kinds, rule),
            *_unknown_choices(base, rule),
            *misspelt_keys(rule),
            *_unused_private(base, rule),
        ]
    findings = [*map(base.locate, found), *(each for each in loaded.warnings if each.code in CODES)]
    kept = [each for each in dict.fromkeys(findings) if each.code not in silenced and not is_silenced(base, each)]
    return sorted(kept, key=lambda each: (each.file or "", each.line or 0, each.code or ""))


def github_annotation(problem: Problem, level: str = "warning") -> str:
    def escaped(text: object, signs: str = "%\r\n") -> str:
        return "".join(f"%{ord(character):02X}" if character in signs else character for character in str(text))

    fields = {"file": problem.file, "line": problem.line, "title": problem.code}
    place = ",".join(f"{key}={escaped(value, '%:,' + chr(13) + chr(10))}" for key, value in fields.items() if value)
    return f"::{level} {place}::{escaped(replace(problem, file=None, line=None))}"


def _clashes(kinds: StaticKinds, rule: Definition) -> list[Problem]:
    found: list[Problem] = []
    kinds.check(rule.name, lambda code, message, line: found.append(rule.problem(message, line, code=code)))
    return found


def _unknown_choices(base: RuleBase, rule: Definition) -> Iterator[Problem]:
    def check(owner: str, text: Node, line: int) -> Iterator[Problem]:
        options = [option for option, _ in choices_of(base.rules[owner]) if isinstance(option, str)]
        word = text.data[0] if text.op is Op.CONSTANT else None
        # A choice among the choices of a choice is written 'a . b', and '' is how bases say "none".
        is_nested = isinstance(word, str) and " . " in word and names.join(owner, word) in base.rules
        if options and isinstance(word, str) and word and word not in options and not is_nested:
            hint = did_you_mean(word, options) or f"They are {', '.join(map(repr, options[:12]))}."
            yield rule.problem(
                f"'{word}' is not among the choices of '{owner}'", line, hint=hint, code="unknown-choice"
            )

    links = base.links[rule.name]
    for node, line in walk(rule.body):
        if node.op is Op.OPERATION and node.data[0].removeprefix("plain ") in ("=", "!="):
            for name, other in (node.args[:2], node.args[1::-1]):
                yield from check(links[name.data], other, line) if name.op is Op.NAME else ()
        elif node.op is Op.ASKS and node.data == rule.name:
            yield from check(rule.name, node.args[0], line)
        elif node.op is Op.CONTEXT:
            for key, value in zip(node.args[1::2], node.args[2::2], strict=True):
                yield from check(links[key.data], value, value.line or line) if key.op is Op.KEY else ()


def _unused_private(base: RuleBase, rule: Definition) -> Iterator[Problem]:
    if rule.private:
        family = {rule.name, *base.descendants(rule.name)}
        if not any(base.rules[name].replacements or base.users(name) - family for name in family):
            yield rule.problem(
                "no rule uses this private rule", hint="Remove it, or make it public.", code="unused-private"
            )


def _suspicious_cycles(base: RuleBase) -> Iterator[Problem]:
    """Those that nothing was written to solve, and that one condition, or a few replacements, suffice to close."""
    for cycle in find_cycles(base, graph_of(base)):
        conditional = [step for step in cycle.steps if step.on not in plain_references(base, step.rule)]
        is_near = len(conditional) <= 1 or all(step.kind == "replacement" for step in conditional)
        is_solved = any(node.op is Op.INVERSION for step in cycle.steps for node, _ in walk(base.rules[step.rule].body))
        if cycle.kind in ("replacement", "conditional", "plain") and is_near and not is_solved:
            first, path = (
                cycle.steps[0],
                " -> ".join([*(step.rule for step in cycle.steps[:12]), cycle.steps[:12][-1].on]),
            )
            hint = "If it ever closes, these rules are undefined." + (
                " 'sauf dans' may break it." if cycle.kind == "replacement" else ""
            )
            yield Problem(f"cycle: {path}", first.rule, first.file, first.line, hint, code="suspicious-cycle")
