"""Rewrites a visitor's typed answers when they go to another version, so that each keeps its meaning."""

from __future__ import annotations

from dataclasses import replace

from rulestore.web.served_versions import Served, ServedVersion

from .form import as_typed
from .language import Language
from .urls import Addresses
from .visitor_situation import read_answers


def carried_to(every: Served, source: ServedVersion, target: ServedVersion, at: Addresses, lang: Language) -> Addresses:
    """One that cannot be converted keeps its unit, for the form to refuse."""
    if source.number == target.number or not at.answers:
        return at
    change = every.comparison(*map(str, sorted((source.number, target.number))))
    read, typed = read_answers(source, replace(at, situation=None), lang), dict[str, str]()
    for name, text in at.answers.items():
        answer = {name: read.whole[name]} if name in read.whole and name not in read.faults else {}
        carried = change.carry(answer, backwards=target.number < source.number).answers
        if not carried:
            typed.setdefault(name, text)
        for now, meant in carried.items():
            is_same = meant == answer[name] and source.rules[name].unit == target.rules.find(now).unit
            typed[now] = text if is_same or isinstance(meant, dict) else as_typed(meant).replace(".0 ", " ", 1)
    return at if typed == at.answers else replace(at, answers=typed, version=str(target.number))
