"""From a situation as users write it to formulas that stand in for rules."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from rulestore.evaluator.incremental.compiler import constant_value
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.values.functions import is_listed
from rulestore.evaluator.values.payloads import YES, Site, as_date, describe
from rulestore.importer.definitions import Definition
from rulestore.importer.errors import Problem, RulestoreError, did_you_mean, error, shorten
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.bases import find_name
from rulestore.importer.loading.lowering import lower_value
from rulestore.importer.nodes import Mark, Node, Op, constant, walk
from rulestore.importer.sources.documents import check_size
from rulestore.importer.text import tidy

_SWITCHES = {"0": False, "0.0": False, "1": True, "1.0": True}


class Answer(NamedTuple):
    written: Any
    formula: Node  # linked

    def is_written(self, other: Any) -> bool:
        # `True == 1`, at any depth.
        return (
            type(other) is type(self.written)
            and other == self.written
            and (type(other) is not dict or repr(other) == repr(self.written))
        )


def answered_rule(base: RuleBase, key: str, *, suggest: bool = True) -> str:
    name = key if key in base.rules else find_name(base.rules, key, suggest=suggest)
    if base.rules[name].private:
        raise error("the rule is private, so a situation cannot answer it", rule=name)
    return name


def read_answer(program: Program, name: str, written: Any, *, strict: bool) -> Answer:
    base = program.base
    rule = base.rules[name]
    if isinstance(written, Mapping):
        check_size(dict(written), rule=name)
        written = copy.deepcopy(dict(written))
    is_free_text = base.facts[name].type == "string" and not rule.choices
    meant = _SWITCHES.get(str(written), written) if type(written) is not dict and is_switch(base, name) else written
    try:
        text = _as_text(rule, written, is_free_text)
        formula = _formula(program, name, meant) if text is None else _text_formula(program, name, text)
    except RulestoreError as fault:
        if not (is_free_text and isinstance(written, str)):
            raise RulestoreError(
                *(_with_choices(problem, rule, written, program.base.facts[name].type) for problem in fault.problems)
            ) from None
        formula = _text_formula(program, name, written.strip())
    if formula.op is Op.CONSTANT:
        _check_constant(program, rule, formula, strict)
    return Answer(written, formula)


def is_switch(base: RuleBase, name: str) -> bool:
    """Whether the rule is plainly a yes-or-no question, so that 0 and 1 stand for `non` and `oui`."""
    rule = base.rules[name]
    is_declared = str(rule.written.get("par défaut")) in ("oui", "non") or rule.written.get("type") == "booléen"
    return is_declared and base.facts[name].type == "boolean" and not rule.choices


def choices_of(rule: Definition) -> tuple[tuple[Any, str | None], ...]:
    return tuple((choice.data, None) if choice.op is Op.KEY else choice.data for choice in rule.choices)


def _formula(program: Program, name: str, written: Any) -> Node:
    takes_records = isinstance(written, Mapping) and _is_synchronised(program.base, name)
    node = lower_value(written, program.base.dialect, answering=name, takes_records=takes_records)
    return program.linker.standalone(node, name)


def _text_formula(program: Program, name: str, text: str) -> Node:
    if not program.base.conventions.inlines_neighbours:
        return constant(text, origin=f"'{text}'")
    return _formula(program, name, {"constant": {"nodeValue": text}})


def _as_text(rule: Definition, written: Any, is_free_text: bool) -> str | None:
    """A listed choice needs no quotes, and neither does a code such as 01 or 2A given to a rule that is a text."""
    if type(written) not in (str, int) or not (rule.choices or is_free_text):
        return None
    text = tidy(str(written))
    bare = text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
    if text not in ("oui", "non"):
        for option, _ in choices_of(rule):
            if isinstance(option, str) and tidy(option) == bare:
                return option
    return text if is_free_text and text[:1].isdigit() and "/" not in text else None


def _is_synchronised(base: RuleBase, name: str) -> bool:
    return "API" in base.rules[name].written or any(
        node.op is Op.CALL and node.data[0] == "field" and base.links[user].get(node.args[0].data) == name
        for user in base.users(name)
        for node, _ in walk(base.rules[user].body)
    )


def _with_choices(problem: Problem, rule: Definition, written: Any, kind: str | None) -> Problem:
    options = [option for option, _ in choices_of(rule) if isinstance(option, str)]
    if kind == "boolean" and not options and isinstance(written, str) and " " not in written:
        return replace(problem, hint="It takes 'oui' or 'non'.")
    if not isinstance(written, str) or (problem.code != "unknown-rule" and not options):
        return problem
    if options:
        hint = did_you_mean(written, options) or f"The choices are {', '.join(map(repr, options[:20]))}."
        return replace(problem, message=f"'{written}' is neither one of its choices nor a rule", hint=hint)
    expected = {"number": "It takes a number.", "boolean": "It takes 'oui' or 'non'.", "date": "It takes a date."}
    hint = expected.get(kind or "", f"A text needs quotes of its own: \"'{shorten(written)}'\".")
    return replace(problem, hint=problem.hint or hint)


def _check_constant(program: Program, rule: Definition, formula: Node, strict: bool) -> None:
    payload = formula.data[0]
    if type(payload) is str and program.base.facts[rule.name].type == "number" and not as_date(payload):
        hint = "Write the number without quotes, with a point for decimals."
        raise error(f"the rule is a number, and cannot be {describe(payload)}", rule=rule.name, hint=hint, code="type")
    is_amount = program.base.facts[rule.name].type == "number" and rule.written.get("unité") and not rule.choices
    if is_amount and (payload is YES or type(payload) is date):
        raise error(f"the rule is a number, and cannot be {describe(payload)}", rule=rule.name, code="type")
    if strict and (problem := unlisted(program, rule.name, formula)):
        raise RulestoreError(problem)


def unlisted(program: Program, name: str, formula: Node) -> Problem | None:
    options = choices_of(program.base.rules[name])
    if not options or formula.op is not Op.CONSTANT or isinstance(formula.data[0], Mark):
        return None
    if is_listed(constant_value(formula), options, Site(name, program.cells.remarks)):
        return None
    hint = f"The choices are {', '.join(repr(option) for option, _ in options[:20])}."
    return Problem(f"{describe(formula.data[0])} is not among its choices", name, hint=hint, code="not-a-choice")
