"""One-line expressions, parsed by the LALR grammar in grammar.lark."""

from __future__ import annotations

import math
import re
import unicodedata
from datetime import date
from functools import cache, lru_cache
from importlib import resources
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput

from rulestore.importer import limits, nodes
from rulestore.importer.errors import RulestoreError, error, shorten, wants_hints
from rulestore.importer.nodes import Mark, Node, Op, call, constant
from rulestore.importer.text import tidy

from .units import split_unit

COMPONENT_FILTER = "component filter"

_LINE_BREAK = re.compile(r"\s*\n\s*")
_ODD_SPACE = re.compile(r"[^\S ]")
_CURLY_QUOTES = re.compile(r"(?:(?<=[ (])|^)[‘’“]([^\n]*?)[’”](?= +[-+*/<>=!]| *\)|$)")
_PLAIN_AMOUNT = re.compile(r"([0-9]{1,15}(?:\.[0-9]+)?) ?((?:€|%|(?:[a-df-zé]|e(?=[a-zé]))[a-zé]*)(?:/[a-zé]+)?)?")
_PLAIN_NAME = re.compile(r"[^\W\d_][\w']*(?: \w[\w']*| \. [^\W\d_][\w']*)*")
# A hyphen between two words belongs to the unit, as in `titres-restaurant`.
_OPERATOR_IN_UNIT = re.compile(r"\+|-(?=[\d ]|$)|(?<=[€%$£¥²\d])-")
_GLUED_OPERATOR = re.compile(r"\s*(\*\*|//|<=|>=|!=|[-+*/<>=])\s*")

# Mistakes that people often make, each with the way to mend it.
_COMMON_MISTAKES = (
    (re.compile(r"(?<=\d) (?=\d{3}(?!\d))"), "", "A number has no spaces"),
    (re.compile(r"(?<=\d),(?=\d)"), ".", "Decimals take a point"),
    (re.compile(r"(?<![\d.])\.(?=\d)"), "0.", "A number starts with a digit"),
    (re.compile(r"(?<=[^\W\d]|[€%]) ?/ (?=[^\W\d])"), "/", "A unit has no space around '/'"),
    (re.compile(r"(?<=\w)\.(?=[^\W\d])|(?<=\w)\. (?=[^\W\d])"), " . ", "The dot of a name has a space on each side"),
    (re.compile(r"=="), "=", "Equality is a single '='"),
)


def parse_expression(text: str) -> Node:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise error(f"the expression is over the limit of {limits.EXPRESSION_CHARACTERS:,} characters")
    return _parse(text) if len(text) < 500 else _parse.__wrapped__(text)


def name_spans(text: str) -> list[tuple[int, int]]:
    """Where each name starts and ends, in an expression that parses."""
    same_length = _CURLY_QUOTES.sub(r'"\1"', _ODD_SPACE.sub(" ", text).strip())
    margin = len(text) - len(text.lstrip())
    tokens = _parser().parse_interactive(same_length).iter_parse()
    return [(margin + (each.start_pos or 0), margin + (each.end_pos or 0)) for each in tokens if each.type == "NAME"]


def parse_date(text: str) -> date:
    """`31/12/2020`, `12/2020` (the first of that month) or `2020-12-31`."""
    parts = text.split("-")[::-1] if "-" in text else text.split("/")
    try:
        day, month, year = map(int, ["1", *parts][-3:])
        return date(year, month, day)
    except ValueError:
        raise error(f"'{text}' is not a date of the calendar", hint="Write day/month/year, as in 28/02/2020.") from None


def number(value: float | str, unit: str | None = None) -> Node:
    try:
        amount = float(value)
    except OverflowError:
        amount = math.inf
    if not math.isfinite(amount):
        raise error("this is not a finite number")
    if unit is not None:
        unit = tidy(unit)
        split_unit(unit)
    return constant(amount, unit, f"{value}{'' if unit == '%' else ' '}{unit}" if unit else str(value))


def check_depth(root: Node) -> None:
    """Later stages recurse over nodes, so their depth and number are bounded here."""
    level, count = [root], 0
    for _ in range(limits.FORMULA_DEPTH):
        count += sum([len(node.args) for node in level])
        if count > limits.FORMULA_NODES:
            raise error(f"the formula is over the limit of {limits.FORMULA_NODES:,} terms", hint="Split it into rules.")
        level = [arg for node in level for arg in node.args]
        if not level:
            return
    raise _too_deep()


def _too_deep() -> RulestoreError:
    return error(f"nesting is over the limit of {limits.FORMULA_DEPTH} levels", hint="Split the formula into rules.")


@lru_cache(maxsize=8192)
def _parse(written: str) -> Node:
    text = _ODD_SPACE.sub(" ", _LINE_BREAK.sub(" ", written)).strip()
    if not text.isascii():
        text = _CURLY_QUOTES.sub(r'"\1"', unicodedata.normalize("NFC", text))
    # Most expressions are one amount or one name, and the grammar costs more to load than they do to read.
    if amount := _PLAIN_AMOUNT.fullmatch(text):
        return number(amount[1], amount[2])
    if _PLAIN_NAME.fullmatch(text):
        return _reference(text)
    _check_brackets(text)
    try:
        node: Node = _parser().parse(text)  # type: ignore[assignment]
    except UnexpectedInput as fault:
        raise _syntax_error(text, fault.pos_in_stream if getattr(fault, "token", "?") != "" else None) from None
    check_depth(node)
    return node


def _check_brackets(text: str) -> None:
    if text.count("(") > limits.FORMULA_DEPTH:
        depth = 0
        for character in text:
            depth += (character == "(") - (character == ")")
            if depth > limits.FORMULA_DEPTH:
                raise _too_deep()


def _syntax_error(text: str, position: int | None) -> RulestoreError:
    if not text:
        return error("the expression is empty", hint="Give a value, or remove the key.")
    where = f"at '{shorten(text[position:].strip(), 20)}'" if position is not None else "at its end"
    return error(f"cannot read the expression '{shorten(text)}' {where}", hint=_mend(text))


def _mend(text: str) -> str:
    if len(text) < 500 and wants_hints():
        mended, reasons = text, list[str]()
        for mistake, replacement, reason in (
            *_COMMON_MISTAKES,
            (_GLUED_OPERATOR, r" \1 ", "Operators have a space on each side"),
        ):
            for attempt, why in ((mistake.sub(replacement, text), [reason]), (mistake.sub(replacement, mended), None)):
                if attempt != text and _reads(attempt):
                    return f"{'. '.join(why or [*reasons, reason])}: write '{attempt}'."
            if mistake.search(mended):
                mended, reasons = mistake.sub(replacement, mended), [*reasons, reason]
    return "Operators have a space on each side, and a text has its own quotes inside YAML's: \"'text'\"."


def _reads(text: str) -> bool:
    try:
        _parser().parse(text)
    except (UnexpectedInput, RulestoreError):
        return False
    return True


def _reference(text: str) -> Node:
    name = tidy(text)
    if name in ("oui", "non"):
        return constant(Mark(name), origin=name)
    return Node(Op.NAME, (), name, 0, name)


@cache
def _parser() -> Lark:
    grammar = resources.files(__package__).joinpath("grammar.lark").read_text("utf-8")
    return Lark(grammar, parser="lalr", transformer=_ToNodes())


class _ToNodes(Transformer[Token, Node]):
    def chain(self, parts: list[Any]) -> Node:
        if len(parts) == 1:
            only: Node = parts[0]
            return only
        return Node(Op.OPERATION, tuple(parts[::2]), tuple(sign.strip() for sign in parts[1::2]), 0, "expression")

    def power(self, parts: list[Node]) -> Node:
        return Node(Op.OPERATION, tuple(parts), ("**",), 0, "expression")

    def negative(self, parts: list[Node]) -> Node:
        (operand,) = parts
        if operand.op is Op.CONSTANT and type(operand.data[0]) is float and operand.origin[0] != "-":
            return constant(0.0 - operand.data[0], operand.data[1], f"-{operand.origin}")
        return Node(Op.OPERATION, (nodes.ZERO, operand), ("minus",), 0, "expression")

    def number(self, parts: list[Token]) -> Node:
        if parts[1:] and _OPERATOR_IN_UNIT.search(parts[1]):
            written = f"{parts[0]}{parts[1]}"
            spaced = _OPERATOR_IN_UNIT.sub(lambda sign: f" {sign[0].strip()} ", written)
            hint = f"Operators have a space on each side: write '{shorten(' '.join(spaced.split()))}'."
            raise error(f"'{shorten(written)}' has an operator inside its unit", hint=hint)
        return number(str(parts[0]), str(parts[1]) if parts[1:] else None)

    def date(self, parts: list[Token]) -> Node:
        return constant(parse_date(parts[0]), origin=str(parts[0]))

    def text(self, parts: list[Token]) -> Node:
        return constant(parts[0][1:-1], origin=str(parts[0]))

    def reference(self, parts: list[Token]) -> Node:
        return _reference(parts[0])

    def filtered(self, parts: list[Any]) -> Node:
        word = tidy(parts[1])[1:]
        setting = (Node(Op.VARIABLE, (), COMPONENT_FILTER), constant(word, origin=word))
        return Node(Op.CONTEXT, (parts[0], *setting), None, 0, "filtre")

    def converted(self, parts: list[Any]) -> Node:
        unit = tidy(parts[1])[1:-1].strip()
        split_unit(unit)
        return call("convert", parts[0], option=unit).at(0, "[unité]")

    def window(self, parts: list[Any]) -> tuple[str, Node]:
        word, bound = parts
        return tidy(word).lstrip("| "), bound if isinstance(bound, Node) else self.date([bound])

    def windows(self, parts: list[Any]) -> Node:
        value: Node = parts[0]
        for word, bound in parts[1:]:
            side = word if word in ("le", "en") else "end" if word.startswith(("au", "jusqu", "avant")) else "start"
            value = call("window", value, bound, option={"le": "day", "en": "year"}.get(side, side)).at(0, f"| {word}")
        return value
