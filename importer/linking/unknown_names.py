"""Says why a name in a formula is no rule, and what its author may have meant: a text, a choice, a condition."""

from __future__ import annotations

import re

from rulestore.importer import names
from rulestore.importer.definitions import Definition
from rulestore.importer.errors import Phrase, joined, wants_hints, write_instead
from rulestore.importer.names import Rules
from rulestore.importer.nodes import Op, walk
from rulestore.importer.syntax.borrowed_words import hint_for_words
from rulestore.importer.syntax.terms import SPACED_OPERATORS
from rulestore.importer.text import SEPARATOR, typed_name

DEFINE_IT = "Define it."
_YES = ("true", "yes", "vrai", "oui")
_NO = ("false", "no", "faux", "non")
_UNIT_FIRST = re.compile(r"([$€£]) ?([\d.]+)")
_GLUED_SIGN = re.compile(r" ?([-+]) ?")
_TODAY = re.compile(r"aujourd'hui|today|now|maintenant", re.IGNORECASE)


def why_unresolved(rules: Rules, written: str, reader: str) -> tuple[str, str | None]:
    """A message and a hint."""
    wanted = list(names.candidates(written, reader))
    if private := next((name for name in wanted if name in rules), None):
        return Phrase(
            "'{name}' is private, or lies in a private rule", name=private
        ), "Only the rules in its parent can refer to it."
    if not wants_hints():
        return Phrase("there is no rule '{rule}'", rule=written), None
    short, rule = names.without_ups(written), rules.get(reader)
    hint = _defined_wrongly(rules, wanted) or _as_a_choice(rule, written) or _as_a_keyword(short)
    hint = hint or _as_an_operation(rules, short, reader)
    return Phrase("there is no rule '{rule}'", rule=written), hint or _as_a_slip(rules, rule, short)


def _defined_wrongly(rules: Rules, wanted: list[str]) -> str | None:
    for name in wanted:
        owner, key = rules.get(names.parent(name)), names.leaf(name)
        if owner and key in owner.written:
            return f"'{key}' is a mere key of '{owner.name}'. To make it a rule, put it under 'avec:' there."
    glued = next((name for name in rules if "." in name and name not in wanted and typed_name(name) in wanted), None)
    return glued and f"It is defined as '{glued}'. Write that name with a space on each side of the dot."


def _as_a_choice(rule: Definition | None, written: str) -> str | None:
    if rule and any(choice.op is Op.KEY and choice.name == written for choice in rule.choices):
        return f"A choice is a text, as in {_as_text(written)}, or a rule: add the line '{rule.name} . {written}:'."
    return None


def _as_a_keyword(written: str) -> str | None:
    if written.lower() in (*_YES, *_NO):
        return write_instead("oui" if written.lower() in _YES else "non")
    if amount := _UNIT_FIRST.fullmatch(written):
        return write_instead(f"{amount[2]} {amount[1]}", "The unit comes after the number")
    if _TODAY.fullmatch(written):
        return "Only 'durée' knows today: it is the end that is left out. Or define this rule, and answer it."
    return None


def _as_an_operation(rules: Rules, written: str, reader: str) -> str | None:
    """A name may hold a hyphen, so `a-b` is one name."""
    for sign in _GLUED_SIGN.finditer(written):
        sides = written[: sign.start()], written[sign.end() :]
        if all(side.isdigit() or names.resolve(rules, side, reader) for side in sides):
            return write_instead(f"{sides[0]} {sign[1]} {sides[1]}", SPACED_OPERATORS)
    return None


def _as_a_slip(rules: Rules, reader: Definition | None, written: str) -> str:
    close = names.suggest(written, rules, reader.name if reader else "")
    as_text = f"If it is a text, give it quotes of its own: {_as_text(written)}."
    if reader and _is_compared(reader, written):
        as_text = f"If it is a text or a choice, put it in quotes: '{written}'."
        return joined(" ", [as_text, close])
    if words := hint_for_words(written):
        return joined(" ", [close, words])
    if reader is None or SEPARATOR in written:
        return close or "Check its name, or define it. 'rulestore list' shows the rules."
    return close or joined(" ", [DEFINE_IT, as_text])


def _is_compared(rule: Definition, written: str) -> bool:
    tests = (node for node, _ in walk(rule.body) if node.op is Op.OPERATION)
    return any(test.signs[-1].removeprefix("plain ") in ("=", "!=") and test.args[-1].data == written for test in tests)


def _as_text(written: str) -> str:
    return f"\"'{written}'\""
