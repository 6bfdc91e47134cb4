"""One-line expressions, parsed by the LALR grammar in grammar.lark."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from rulestore.importer import limits
from rulestore.importer.errors import (
    Phrase,
    RulestoreError,
    error,
    hints,
    ignoring_faults,
    joined,
    shorten,
    wants_hints,
    write_instead,
)
from rulestore.importer.nodes import Node, Op, constant

from .borrowed_words import hint_for_words
from .terms import SPACED_OPERATORS, number, parse_date, reference

__all__ = ["check_depth", "is_a_name", "name_spans", "parse_date", "parse_expression"]

_LINE_BREAK = re.compile(r"\s*\n\s*")
_ODD_SPACE = re.compile(r"[^\S ]")
_CURLY_QUOTES = re.compile(r"(?:(?<=[ (])|^)[‘’“]([^\n]*?)[’”](?= +[-+*/<>=!]| *\)|$)")
_PLAIN_AMOUNT = re.compile(r"([0-9]{1,15}(?:\.[0-9]+)?) ?((?:€|%|(?:[a-df-zé]|e(?=[a-zé]))[a-zé]*)(?:/[a-zé]+)?)?")
_PLAIN_TEXT = re.compile(r"'[\w .-]*'")
_PLAIN_NAME = re.compile(r"[^\W\d_][\w']*(?: \w[\w']*| \. [^\W\d_][\w']*)*")
_USUAL_NAME = re.compile(r"[^\W\d_][-\w']*(?: \w[-\w']*| \. [^\W\d_][-\w']*)*")
_THOUSANDS_COMMA = re.compile(r"(?:(?<=[1-9])|(?<=\d0)),(?=\d{3}(?!\d))")
_ANY_TEXT = re.compile(r"(?<!\w)'.*?'(?!\w)|\".*?\"")
_GLUED_OPERATOR = re.compile(r"\s*(\*\*|//|<=|>=|!=|[-+*/<>=])\s*")

# Mistakes that people often make, each with the way to mend it.
_COMMON_MISTAKES = (
    (re.compile(r"(?<=\d) (?=\d{3}(?!\d))"), "", "A number has no spaces"),
    (re.compile(r"(?<=\d),(?=\d)"), ".", "Decimals take a point"),
    (re.compile(r"(?<![\d.])\.(?=\d)"), "0.", "A number starts with a digit"),
    (re.compile(r"(?<=[^\W\d]|[€%]) ?/ (?=[^\W\d])"), "/", "A unit has no space around '/'"),
    (re.compile(r"(?<=\w)\.(?=[^\W\d])|(?<=\w)\. (?=[^\W\d])"), " . ", "The dot of a name has a space on each side"),
    (re.compile(r"([€£]) ?(\d+(?:\.\d+)?)"), r"\2 \1", "The unit comes after the number"),
    (re.compile(r"=="), "=", "Equality is a single '='"),
)


def parse_expression(text: str) -> Node:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise error(f"the expression is over the limit of {limits.EXPRESSION_CHARACTERS:,} characters")
    return _parse(text) if len(text) < 500 else _parse.__wrapped__(text)


def is_a_name(text: str) -> bool:
    """Whether a formula that holds just this text reads the rule of that name."""
    if _USUAL_NAME.fullmatch(text):
        return True
    with hints(are_wanted=False), ignoring_faults():
        return parse_expression(text)[:3] == (Op.NAME, (), text)
    return False


def name_spans(text: str) -> list[tuple[int, int]]:
    """Where each name starts and ends, in an expression that parses."""
    from .grammar import parser

    same_length = _CURLY_QUOTES.sub(r'"\1"', _ODD_SPACE.sub(" ", text).strip())
    margin = len(text) - len(text.lstrip())
    tokens = parser().parse_interactive(same_length).iter_parse()
    return [(margin + (each.start_pos or 0), margin + (each.end_pos or 0)) for each in tokens if each.type == "NAME"]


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
    text = (written if written.isprintable() else _ODD_SPACE.sub(" ", _LINE_BREAK.sub(" ", written))).strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
        if "’" in text or "”" in text:
            text = _CURLY_QUOTES.sub(r'"\1"', text)
    # Most expressions are one amount, name or text, and the grammar costs more to load than they do to read.
    if amount := _PLAIN_AMOUNT.fullmatch(text):
        return number(amount[1], amount[2])
    if _PLAIN_NAME.fullmatch(text):
        return reference(text)
    if _PLAIN_TEXT.fullmatch(text):
        return constant(text[1:-1], origin=text)
    from .grammar import UnexpectedInput, parser

    _check_brackets(text)
    try:
        node: Node = parser().parse(text)  # type: ignore[assignment]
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
    where = Phrase("at '{rest}'", rest=shorten(text[position:].strip(), 20)) if position is not None else "at its end"
    return error(
        Phrase("cannot read the expression '{text}' {where}", text=shorten(text), where=where), hint=_mend(text)
    )


def _mend(text: str) -> str:
    if len(text) < 500 and wants_hints():
        if borrowed := hint_for_words(_ANY_TEXT.sub("''", text)):
            return borrowed
        if _THOUSANDS_COMMA.search(text) and _reads(whole := _THOUSANDS_COMMA.sub("", text)):
            decimal = _THOUSANDS_COMMA.sub(".", text)
            other = f" For decimals, write '{decimal}'." if _reads(decimal) else ""
            return f"Thousands take no separator, as in '{whole}'.{other}"
        mended, reasons = text, list[str]()
        for mistake, replacement, reason in (
            *_COMMON_MISTAKES,
            (_GLUED_OPERATOR, r" \1 ", SPACED_OPERATORS),
        ):
            for attempt, why in ((mistake.sub(replacement, text), [reason]), (mistake.sub(replacement, mended), None)):
                if attempt != text and _reads(attempt):
                    return write_instead(attempt, ". ".join(why or [*reasons, reason]))
            if mistake.search(mended):
                mended, reasons = mistake.sub(replacement, mended), [*reasons, reason]
    return joined(", ", [SPACED_OPERATORS, "and a text has its own quotes inside YAML's: \"'text'\"."])


def _reads(text: str) -> bool:
    from .grammar import UnexpectedInput, parser

    try:
        parser().parse(text)
    except (UnexpectedInput, RulestoreError):
        return False
    return True
