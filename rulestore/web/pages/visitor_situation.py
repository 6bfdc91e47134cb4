"""Builds a visitor's situation in one version: the base one, then one that is picked, then what is typed.

Every page and every row of a table of versions gets its situation here. A bad answer spoils no other.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from rulestore import Engine, RulestoreError, Saved
from rulestore.changes.bridge import KEPT
from rulestore.importer.errors import Phrase, error
from rulestore.importer.text import typed_name
from rulestore.web.served_versions import Served, ServedVersion

from .language import Language
from .typed_answers import Doubt, Refused, doubt_about, read_typed
from .urls import UNANSWERED, Addresses

SAVED, NAMED = "saved:", "named:"

_MOST_ROUNDS = 30


@dataclass
class Answers:
    whole: dict[str, Any] = field(default_factory=dict)  # those that hold, as an engine takes them
    start: dict[str, Any] = field(default_factory=dict)  # those that the typed ones are laid over
    faults: dict[str, str] = field(default_factory=dict)  # of typed answers, in the visitor's language
    doubts: dict[str, Doubt] = field(default_factory=dict)  # about typed answers that hold all the same
    ignored: list[str] = field(default_factory=list)  # answers that this version has no use for
    day: date | None = None  # that a saved situation was saved for


def own_day(every: Served, at: Addresses, number: int) -> date | None:
    """That of a saved situation, unless the server was given one."""
    saved = None if every.today else _saved(every.numbered(number), at.situation)
    return saved.today if saved else None


def read_answers(every: Served, served: ServedVersion, at: Addresses, lang: Language) -> Answers:
    saved = _saved(served, at.situation)
    given, lost = _starting(every, served, None if saved else at.situation)
    if saved:  # the store converts units and follows migrations, but guesses no rename
        doubted = {each.rule for each in saved.warnings if each.code == KEPT}
        own = {name: each for name, each in saved.answers.items() if name in served.rules and name not in doubted}
        renamed, gone = _carried(every, {n: e for n, e in saved.answers.items() if n not in own}, saved.version, served)
        given, lost = given | renamed | own, [*lost, *gone]
    given = {name: each for name, each in given.items() if each is not None}
    with served.engine(None) as engine:
        start = _accepted(engine, given)
        found = Answers(dict(start), start, ignored=[*lost, *(name for name in given if name not in start)])
        found.day = saved.today if saved else None
        for name, typed in at.answers.items():
            if typed == UNANSWERED:
                found.whole.pop(name, None)
            elif name not in served.rules:
                found.ignored += [name] * (name not in found.ignored)
            else:
                try:
                    found.whole[name] = answer = read_typed(engine, served.rules[name], typed, lang)
                except Refused as fault:
                    found.faults[name] = str(fault)
                else:
                    doubt = doubt_about(engine, served.rules[name], answer, lang)
                    found.doubts |= {name: doubt} if doubt else {}
    return found


def _saved(served: ServedVersion, key: str | None) -> Saved | None:
    if key and key.startswith(SAVED) and key.removeprefix(SAVED) in served.saved_names():
        return served.store.situation(key.removeprefix(SAVED), served.number)
    return None


def _starting(every: Served, served: ServedVersion, key: str | None) -> tuple[dict[str, Any], list[str]]:
    if ("start", key) not in served.kept:
        starts, named = every.starts, {NAMED + name: each for name, each in (every.starts.named or {}).items()}
        if key and key not in named:
            raise error(
                Phrase("there is no situation '{name}'", name=key.partition(":")[2] or key), code="no-situation"
            )
        parts = (starts.base or {}, named[key] if key else {})
        given = {typed_name(name): each for part in parts for name, each in part.items()}
        served.kept["start", key] = _carried(every, given, starts.version or served.number, served)
    found: tuple[dict[str, Any], list[str]] = served.kept["start", key]
    return found


def _carried(
    every: Served, given: dict[str, Any], written_for: int, served: ServedVersion
) -> tuple[dict[str, Any], list[str]]:
    """The answers as this version takes them, and those that have no meaning there, or another one."""
    if not given or written_for == served.number:
        return given, []
    carried = every.carry(given, every.numbered(written_for), served)
    doubted = {each.rule for each in carried.warnings if each.code == KEPT}
    kept = {name: each for name, each in carried.answers.items() if name not in doubted}
    return kept, [name for name, each in carried.ignoring().items() if name not in kept and each is not None]


def _accepted(engine: Engine, answers: Mapping[str, Any]) -> dict[str, Any]:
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
