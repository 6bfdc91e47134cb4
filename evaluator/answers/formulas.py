"""Checks an answer, and turns it into the formula that stands in for its rule. All front ends use it."""

from __future__ import annotations

import copy
import difflib
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from itertools import islice
from typing import Any, NamedTuple

from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.rules.descriptions import Rule
from rulestore.evaluator.values.constants import constant_value, written_unit
from rulestore.evaluator.values.payloads import YES, Site, as_date, describe, format_date
from rulestore.evaluator.values.units import BARE, EMPTY, Unit, parse_unit
from rulestore.importer.errors import (
    Phrase,
    Problem,
    RulestoreError,
    did_you_mean,
    error,
    ignoring_faults,
    one_of_these,
    shorten,
)
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.linking.unknown_names import DEFINE_IT
from rulestore.importer.loading.lowering import lower_value
from rulestore.importer.names import find_name, resolve
from rulestore.importer.nodes import Mark, Node, Op, walk
from rulestore.importer.sources.documents import check_size
from rulestore.importer.syntax.expressions import parse_expression
from rulestore.importer.syntax.terms import SPACED_OPERATORS
from rulestore.importer.text import fold, tidy

from . import typed_dates

# These name the value in their message, and still are one complaint for a whole column.
COLUMN_WIDE_CODES = ("bare-rate", "number-as-date", "number-as-verdict")

_SWITCHES = {"0": False, "0.0": False, "1": True, "1.0": True}
_NUMBER = re.compile(r"\s*-?[0-9]+(\.[0-9]+)?\s*")
_PLACEHOLDER = re.compile(r"n\.?/?[acd]\.?|nan|null|none|s\.?/?o\.?|[-–—?.]+|#[a-z/0 ]+[!?]?|#+|err:\d+", re.IGNORECASE)
_OPERATOR = re.compile(r"\s[-+*/<>=!]+\s")
_MORE_THAN_A_NAME = re.compile(r"[\[|]|\s\.\S")
_TAKES = {
    "number": Phrase("a number"),
    "boolean": Phrase("'oui' or 'non'"),
    "date": Phrase("a date"),
    "string": Phrase("a text"),
}
_LENDERS = (Op.DEFAULT, Op.BOUND)
_CLOSENESS = 0.8


class Answer(NamedTuple):
    written: Any
    formula: Node  # linked
    warnings: tuple[Problem, ...] = ()
    rests_on: tuple[str, ...] = ()  # its meaning follows from what the base does with these rules

    def is_written(self, other: Any) -> bool:
        # `True == 1`, at any depth.
        return (
            type(other) is type(self.written)
            and other == self.written
            and (type(other) is not dict or repr(other) == repr(self.written))
        )


def is_answerable(base: RuleBase, name: str) -> bool:
    return name in base.rules and not base.rules[name].private


def answered_rule(base: RuleBase, key: str, *, suggest: bool = True) -> str:
    name = key if key in base.rules else find_name(base.rules, key, suggests=suggest)
    if base.rules[name].private:
        raise error("the rule is private, so a situation cannot answer it", rule=name)
    return name


def read_answer(program: Program, name: str, written: Any, *, strict: bool) -> Answer:
    """`written` is a plain scalar or a mechanism."""
    rule = program.rules.find(name)
    if isinstance(written, Mapping):
        check_size(dict(written), rule=name)
        written = copy.deepcopy(dict(written))
    try:
        meant, warnings = _meaning(rule, written, is_inferred=rule.type != program.base.facts[name].type)
        formula = _formula(program, name, meant)
    except RulestoreError as fault:
        formula, warnings = _second_reading(program, rule, written, fault), []
    if formula.op is Op.CONSTANT:
        _check_constant(program, rule, formula)
        unlisted = _unlisted(program, name, formula)
        if unlisted and strict:
            raise RulestoreError(unlisted)
        warnings += [unlisted] if unlisted else _doubts(rule, *formula.constant)
    elif rule.type == "string" and formula.op is Op.READ and program.rules.find(formula.rule).type != "string":
        message = Phrase("'{text}' is read as the rule '{rule}', not as a text", text=written, rule=formula.rule)
        warnings.append(Problem(message, name, hint=f"For the text, write \"'{written}'\".", code="text-or-rule"))
    rests_on_use = not rule.is_typed or rule.type == "string" or str(written) in _SWITCHES
    return Answer(written, formula, tuple(warnings), rule._usage.aliases if rests_on_use and not rule.choices else ())


def outdated_answers(
    answers: Mapping[str, Answer], before: RuleBase, after: RuleBase, affected: set[str], *, links_alike: bool
) -> list[str]:
    """The rules whose answers an edit may have given another meaning, or none."""
    used = affected.union(
        *(side.links[name].values() for side in (before, after) for name in affected if name in side.links)
    )
    return [
        name
        for name, answer in answers.items()
        if name in affected
        or name not in after.rules
        or not (links_alike or answer.formula.op is Op.CONSTANT)
        or not used.isdisjoint(answer.rests_on)
    ]


def takes_any_amount(rule: Rule, amount: Node) -> bool:
    """Whether any other number in this one's unit, but for a bare 0 or 1, is read just as it is, with no warning."""
    is_bare_rate = amount.unit is None and rule.unit == "%"
    return rule.type not in ("string", "date", "boolean") and not rule.choices and not is_bare_rate


def reading(base: RuleBase, rule: Rule) -> object:
    """What decides how a plain answer is read, and whether it is refused."""
    is_text = rule.type == "string"
    takes_codes = is_text and (rule.is_typed, any(each[:1].isdigit() for each in rule.compared_with))
    choices = is_text and sorted(each.text or "" for each in rule.choices)
    return rule.type == "date", rule.is_switch, takes_codes, choices, _refusals(base, rule)


def unit_of_bare_number(rule: Rule) -> Unit:
    """What an answer such as 600 counts: the unit that the rule gives it, or else the one that its formula has."""
    if (lent := unit_given_by(rule)) is not BARE or not rule.unit:
        return lent
    return EMPTY if rule.unit == "%" else parse_unit(rule.unit)


def unit_given_by(rule: Rule) -> Unit:
    """The first that its mechanisms lend to a number with none."""
    node, lent = rule._written.body, BARE
    while node.args:
        lender = node.args[0] if node.op is Op.ANSWERABLE else node.args[1] if node.op in _LENDERS else node
        if written_unit(lender) is not BARE:
            lent = written_unit(lender)
        if node.op is Op.ANSWERABLE:
            break
        node = node.args[node.op is Op.GUARD]
    return parse_unit(rule.unit) if lent is BARE and rule._written.unit else lent  # the 2020 dialect infers one


def quoted(text: str) -> Any:
    """A text as a formula."""
    return (
        f"'{text}'"
        if text.isprintable() and " '" not in text and "' " not in text and "')" not in text
        else _literal(text)
    )


def has_operator(text: str) -> bool:
    return _OPERATOR.search(text) is not None


def refusal_at_a_glance(base: RuleBase, rule: Rule, written: Any) -> RulestoreError | None:
    """For mere words, without the cost of reading them as a formula. It is None where only that can tell."""
    is_words = type(written) is str and written[:1].isalpha() and not _MORE_THAN_A_NAME.search(written)
    if (
        not is_words
        or rule.type in ("string", None)
        or rule.choices
        or written in ("oui", "non")
        or has_operator(written)
    ):
        return None
    if typed_dates.looks_like_date(written) or any(resolve(base.rules, written, each) for each in {rule.name, ""}):
        return None
    return not_a_value(rule, shorten(written))


def is_placeholder(text: str) -> bool:
    """Whether it is one of the ways in which files say "nothing here"."""
    return _PLACEHOLDER.fullmatch(text.strip()) is not None


def not_a_value(rule: Rule, text: str) -> RulestoreError:
    message = (
        f"'{text}' is a spreadsheet's error"
        if text[0] == "#"
        else f"'{text}' is not {_TAKES.get(rule.type or '', 'a value')}"
    )
    return error(message, rule=rule.name, hint="For no answer, leave it empty.", code="type")


def _literal(text: str) -> dict[str, Any]:
    return {"constant": {"nodeValue": text}}


def _meaning(rule: Rule, written: Any, *, is_inferred: bool) -> tuple[Any, list[Problem]]:
    """What the language would take otherwise than the rule plainly asks."""
    if type(written) not in (str, int, float):
        return written, []
    if rule.type == "string":
        text = _as_text(rule, written, is_inferred)
        return written if text is None else _literal(text), []
    if rule.type == "date" and (day := typed_dates.read_date(written) if type(written) is str else None):
        return day, []
    if rule.type == "date" and _NUMBER.fullmatch(str(written)) and (day := typed_dates.from_number(float(written))):
        message = f"the number {float(written):.15g} is read as the date {format_date(day)}, as a spreadsheet would"
        return day, [Problem(message, rule.name, hint="Write the date itself.", code="number-as-date")]
    return _SWITCHES[str(written)] if str(written) in _SWITCHES and rule.is_switch else written, []


def _as_text(rule: Rule, written: str | float, is_inferred: bool) -> str | None:
    """A listed choice needs no quotes, and neither does a code such as 01 or 2A given to a rule that is a text."""
    text = tidy(f"{written:.0f}" if type(written) is float and written.is_integer() else str(written))
    bare = text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
    if text not in ("oui", "non") and bare in rule._choice_texts:
        return rule._choice_texts[bare]
    is_code = text[:1].isdigit() and "/" not in text and not (type(written) is float and written % 1)
    if is_inferred:  # it is only used as a text, so it may take numbers too
        is_code = is_code and text.isalnum() and any(each[:1].isdigit() for each in rule.compared_with)
    return text if is_code and not rule.choices else None


def _formula(program: Program, name: str, written: Any) -> Node:
    if type(written) is str and written[:1].isdigit() and program.base.dialect == "1":  # the commonest of all
        with ignoring_faults():
            if (node := parse_expression(written)).op is Op.CONSTANT:
                return program.linker.standalone(node)
    takes_records = isinstance(written, Mapping) and "constant" not in written and _is_synchronised(program.base, name)
    node = lower_value(written, program.base.dialect, answering=name, takes_records=takes_records)
    return program.linker.standalone(node, name)


def _is_synchronised(base: RuleBase, name: str) -> bool:
    return "API" in base.rules[name].written or any(
        node.calls("field") and base.links[user].get(node.args[0].name) == name
        for user in base.users(name)
        for node, _ in walk(base.rules[user].body)
    )


def _second_reading(program: Program, rule: Rule, written: Any, fault: RulestoreError) -> Node:
    """What is no formula may still be plain data. If it is not, the error names what it is."""
    problems = [replace(each, rule=rule.name) for each in fault.problems]
    if not isinstance(written, str):
        raise RulestoreError(*problems) from None
    if rule.type == "string" and not rule.choices:
        return _formula(program, rule.name, _literal(written.strip()))
    if is_placeholder(written):
        raise not_a_value(rule, written.strip()) from None
    if typed_dates.looks_like_date(written) and rule.type != "date":
        try:
            return _formula(program, rule.name, typed_dates.read_date(written))
        except RulestoreError as unclear:
            raise RulestoreError(*(replace(each, rule=rule.name) for each in unclear.problems)) from None
    raise RulestoreError(*(_explained(problem, rule, written) for problem in problems)) from None


def _explained(problem: Problem, rule: Rule, written: str) -> Problem:
    if options := rule._choice_texts.values():
        hint = did_you_mean(written, options) or f"The choices are {', '.join(map(repr, islice(options, 20)))}."
        return replace(
            problem,
            message=Phrase("'{written}' is not one of its choices", written=shorten(written)),
            hint=hint,
            code="not-a-choice",
        )
    is_word = not any(f" {sign} " in written for sign in "+-*/<>=.")
    advice = Phrase.of(problem.hint or "")
    is_prose = SPACED_OPERATORS in advice.parameters.values() and not set(written) & set("+-*/<>=()")
    if rule.type in _TAKES and (is_prose or (is_word and problem.code == "unknown-rule")):
        message = Phrase(
            "'{written}' is not {takes}, nor the name of a rule", written=shorten(written), takes=_TAKES[rule.type]
        )
        takes = f"It takes {_TAKES[rule.type]}."
        is_for_authors = DEFINE_IT in advice.parameters.values()
        hint = takes if rule.type == "boolean" or is_prose or is_for_authors else problem.hint or takes
        return replace(problem, message=message, hint=hint)
    if problem.code == "unknown-rule" and not problem.hint:
        return replace(problem, hint=f"A text needs quotes of its own: \"'{shorten(written)}'\".")
    return problem


def _refusals(base: RuleBase, rule: Rule) -> tuple[bool, bool, bool]:
    """Whether it refuses a text, `oui`, and a date."""
    if base.facts[rule.name].type != "number" or rule.type in ("string", "date"):
        return False, False, False
    return True, "unité" in rule.definition and not rule.choices, bool(rule.unit)


def _check_constant(program: Program, rule: Rule, formula: Node) -> None:
    payload = formula.value
    is_plain = type(payload) is float  # the commonest, which spares working out the unit
    refuses_text, refuses_yes, refuses_date = (False,) * 3 if is_plain else _refusals(program.base, rule)
    if type(payload) is str and refuses_text and not as_date(payload):
        hint = "Write the number without quotes, with a point for decimals."
        raise error(
            Phrase("the rule is a number, and cannot be {what}", what=describe(payload)),
            rule=rule.name,
            hint=hint,
            code="type",
        )
    if (refuses_yes and payload is YES) or (refuses_date and type(payload) is date):
        raise error(
            Phrase("the rule is a number, and cannot be {what}", what=describe(payload)), rule=rule.name, code="type"
        )
    if type(payload) is float and rule.type == "date":
        message = Phrase("the rule is a date, and '{origin}' is not", origin=formula.origin)
        raise error(message, rule=rule.name, hint="Write it as 31/12/2020.", code="type")


def _unlisted(program: Program, name: str, formula: Node) -> Problem | None:
    options = program.rules.find(name)._indexed_choices
    if not options.listed or isinstance(formula.value, Mark):
        return None
    if options.include(constant_value(formula), Site(name, program.cells.flag_table)):
        return None
    hint = f"The choices are {', '.join(repr(option) for option, _ in options.listed[:20])}."
    return Problem(
        Phrase("{what} is not among its choices", what=describe(formula.value)), name, hint=hint, code="not-a-choice"
    )


def _doubts(rule: Rule, payload: Any, unit: str | None) -> Iterator[Problem]:
    """The answer stands as the JavaScript engine would read it, but may well mean something else."""
    if type(payload) is float and unit is None and payload and rule.unit == "%":
        is_declared = "unité" in rule.definition
        if abs(payload) < 1 or not is_declared:
            plain, scaled = f"{payload:.10g}%", f"{payload * 100:.10g}%"
            message = Phrase(
                "{number} has no unit, and is read as {amount}",
                number=f"{payload:.10g}",
                amount=plain if is_declared else scaled,
            )
            yield Problem(message, rule.name, hint=f"Write {plain} or {scaled}, whichever is meant.", code="bare-rate")
    elif type(payload) is float and rule.type == "boolean" and rule.is_switch:
        message = Phrase("the number {number} is given to a yes-or-no question", number=f"{payload:.10g}")
        yield Problem(message, rule.name, hint="It counts as 'oui' in a condition.", code="number-as-verdict")
    elif (
        type(payload) is str
        and not rule.choices
        and payload not in rule.compared_with
        and (near := nearest_text(rule, payload))
    ):
        message = Phrase("the rules never compare it with '{text}'", text=shorten(payload))
        yield Problem(message, rule.name, hint=one_of_these([near]), code="unknown-text")


def nearest_text(rule: Rule, text: str) -> str | None:
    """A code that differs by a digit is another code, but a spreadsheet drops leading zeros."""
    known = {fold(each).lstrip("0"): each for each in rule.compared_with}
    key = fold(text[:200]).lstrip("0")
    if key in known or any(map(str.isdigit, key)):
        return known.get(key)
    close = difflib.get_close_matches(key, known, n=1, cutoff=_CLOSENESS)
    return known[close[0]] if close else None
