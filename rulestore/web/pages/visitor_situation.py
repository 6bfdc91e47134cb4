"""Builds a visitor's situation: the base one, then one that is picked, then what is typed.

A bad answer spoils no other.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rulestore import Engine, Rule, RulestoreError
from rulestore.changes.bridge import KEPT, Carried
from rulestore.importer.errors import Phrase, error
from rulestore.importer.text import typed_name
from rulestore.web.served_versions import ServedVersion

from .language import Language
from .urls import Addresses

SAVED, NAMED = "saved:", "named:"

_MOST_ROUNDS = 30


@dataclass
class Answers:
    whole: dict[str, Any] = field(default_factory=dict)  # those that hold, as an engine takes them
    start: dict[str, Any] = field(default_factory=dict)  # those that the typed ones are laid over
    faults: dict[str, str] = field(default_factory=dict)  # of typed answers, in the visitor's language
    ignored: list[str] = field(default_factory=list)  # answers that this version has no use for


def picked(served: ServedVersion, key: str | None) -> Mapping[str, Any]:
    if key is None:
        return {}
    if key.startswith(NAMED) and key.removeprefix(NAMED) in served.named:
        return served.named[key.removeprefix(NAMED)]
    if key.startswith(SAVED) and key.removeprefix(SAVED) in served.saved_names():
        return served.store.situation(key.removeprefix(SAVED), served.number).answers
    raise error(Phrase("there is no situation '{name}'", name=key.partition(":")[2] or key), code="no-situation")


def read_answers(served: ServedVersion, at: Addresses, lang: Language) -> Answers:
    found = Answers()
    given = {
        typed_name(name): each for part in (served.start, picked(served, at.situation)) for name, each in part.items()
    }
    with served.engine(None) as engine:
        found.start = accepted(engine, {name: each for name, each in given.items() if each is not None})
        found.ignored = [name for name, each in given.items() if each is not None and name not in found.start]
        found.whole = dict(found.start)
        for name, typed in at.answers.items():
            if name not in served.rules:
                found.ignored.append(name)
                continue
            try:
                found.whole[name] = _read(engine, served.rules[name], typed)
            except _Unclear:
                found.faults[name] = lang.gettext("This may have decimals or thousands. Write 1500, or 1.5.")
            except RulestoreError:
                found.faults[name] = _expected(served.rules[name], lang)
    return found


def accepted(engine: Engine, answers: Mapping[str, Any]) -> dict[str, Any]:
    """Those that the engine's version takes. It is left with them."""
    kept = {name: each for name, each in answers.items() if name in engine.rules}
    for _ in range(_MOST_ROUNDS):
        try:
            engine.set_situation(kept)
            return kept
        except RulestoreError as fault:
            refused = {each.rule for each in fault.problems}
            kept = {name: each for name, each in kept.items() if name not in refused and not refused.isdisjoint(kept)}
    return {}


def taken_by_earlier(engine: Engine, carried: Carried) -> dict[str, Any]:
    """As `accepted`, without the answers that would mean something else in that version."""
    doubted = {each.rule for each in carried.warnings if each.code == KEPT}
    return accepted(engine, {name: each for name, each in carried.answers.items() if name not in doubted})


class _Unclear(Exception):
    pass


def _read(engine: Engine, rule: Rule, typed: str) -> Any:
    """An address is shared between languages, so a number must read the same with either decimal sign."""
    answer, other = (engine.read_cell(rule.name, typed, unit=rule.unit, decimal=sign) for sign in ",.")
    if answer != other:
        raise _Unclear
    engine.update_situation({rule.name: answer})
    doubts = [each for each in engine.warnings if each.rule == rule.name and each.code == "not-a-choice"]
    if rule.unit and isinstance(answer, str) and answer[:1] in "-0123456789":
        amount = engine.evaluate({"valeur": answer, "unité": rule.unit}) if " . " not in answer else None
        doubts += [each for each in amount.warnings if each.code == "unit-mismatch"] if amount is not None else []
    if doubts:
        raise RulestoreError(*doubts)
    return answer


def _expected(rule: Rule, lang: Language) -> str:
    if rule.choices or rule.type == "boolean":
        return lang.gettext("Pick one of the answers listed.")
    if rule.type == "date":
        return lang.gettext("Write a date, such as 31/12/2026.")
    if rule.type == "number" and rule.unit:
        return lang.gettext("Write a number in %(unit)s, such as 1500.50.") % {"unit": rule.unit}
    return (
        lang.gettext("Write a number, such as 1500.50.")
        if rule.type == "number"
        else lang.gettext("This answer is not understood.")
    )
