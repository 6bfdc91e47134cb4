"""From a situation as users write it to formulas that stand in for rules."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from rulestore.importer import names
from rulestore.importer.definitions import Definition
from rulestore.importer.documents import check_size
from rulestore.importer.errors import Problem, RulestoreError, did_you_mean, error
from rulestore.importer.loading import find_rule
from rulestore.importer.lowering import lower_value
from rulestore.importer.nodes import Mark, Node, Op, constant, walk
from rulestore.importer.rulebase import RuleBase
from rulestore.importer.text import tidy

from .compiler import constant_value
from .functions import is_listed
from .program import Program
from .values import Site, as_date, describe


class Answer(NamedTuple):
    written: Any
    formula: Node  # linked

    def is_written(self, other: Any) -> bool:
        # `True == 1`, at any depth.
        return type(other) is type(self.written) and other == self.written and (
            type(other) is not dict or repr(other) == repr(self.written)
        )


def answered_rule(base: RuleBase, key: str) -> str:
    name = key if key in base.rules else find_rule(base, key)
    if base.rules[name].private:
        raise error("the rule is private, so a situation cannot answer it", rule=name)
    return name


def read_answer(program: Program, name: str, written: Any, *, strict: bool) -> Answer:
    base = program.base
    rule = base.rules[name]
    if isinstance(written, Mapping):
        check_size(dict(written), rule=name)
        written = copy.deepcopy(dict(written))
    node = _as_text(rule, written)
    if node is None or base.dialect == "2020":
        takes_records = isinstance(written, Mapping) and _is_synchronised(base, name)
        data = written if node is None else {"constant": {"nodeValue": node.data[0]}}
        node = lower_value(data, base.dialect, answering=name, takes_records=takes_records)
    try:
        formula = program.linker.standalone(node, name)
    except RulestoreError as fault:
        raise RulestoreError(*(_with_choices(problem, rule, written) for problem in fault.problems)) from None
    if formula.op is Op.CONSTANT:
        _check_constant(program, rule, formula, strict)
    return Answer(written, formula)


def choices_of(rule: Definition) -> tuple[tuple[Any, str | None], ...]:
    return tuple((choice.data, None) if choice.op is Op.KEY else choice.data for choice in rule.choices)


def _as_text(rule: Definition, written: Any) -> Node | None:
    """A listed choice needs no quotes, and neither does a code such as 01 given to a rule of type `texte`."""
    if not isinstance(written, str) or not (rule.choices or rule.declared_type == "string"):
        return None
    text = tidy(written)
    bare = text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
    if text not in ("oui", "non"):
        for option, _ in choices_of(rule):
            if isinstance(option, str) and tidy(option) == bare:
                return constant(option, origin=f"'{option}'")
    return constant(text, origin=f"'{text}'") if text.isdigit() and not rule.choices else None


def _is_synchronised(base: RuleBase, name: str) -> bool:
    return "API" in base.rules[name].written or any(
        node.op is Op.CALL and node.data[0] == "field" and base.links[user].get(node.args[0].data) == name
        for user in base.users(name)
        for node, _ in walk(base.rules[user].body)
    )


def _with_choices(problem: Problem, rule: Definition, written: Any) -> Problem:
    options = [option for option, _ in choices_of(rule) if isinstance(option, str)]
    if options and isinstance(written, str):
        hint = did_you_mean(written, options) or f"The choices are {', '.join(map(repr, options[:20]))}."
        return replace(problem, message=f"'{written}' is neither one of its choices nor a rule", hint=hint)
    return problem if problem.hint else replace(problem, hint=f"A text needs quotes of its own: \"'{names.leaf(str(written))}'\".")


def _check_constant(program: Program, rule: Definition, formula: Node, strict: bool) -> None:
    value = constant_value(formula)
    payload = value[0]
    if type(payload) is str and program.base.facts[rule.name].type == "number" and not as_date(payload):
        hint = "Write the number without quotes, with a point for decimals."
        raise error(f"the rule is a number, and cannot be {describe(payload)}", rule=rule.name, hint=hint, code="type")
    if strict and rule.choices and not isinstance(payload, Mark):
        options = choices_of(rule)
        if not is_listed(value, options, Site(rule.name, program.cells.remarks)):
            hint = f"The choices are {', '.join(repr(option) for option, _ in options[:20])}."
            raise error(f"{describe(payload)} is not among its choices", rule=rule.name, hint=hint, code="not-a-choice")
