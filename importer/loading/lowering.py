"""Lowers source entries to definitions made of core nodes, in the right dialect."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from rulestore.importer import limits
from rulestore.importer.definitions import DialectName, Entry
from rulestore.importer.dialects import DIALECTS
from rulestore.importer.errors import Phrase, RulestoreError, error
from rulestore.importer.nodes import Node
from rulestore.importer.sources.documents import check_size
from rulestore.importer.syntax.scope import Arg, Lowered, Malformed


def lower_entry(entry: Entry, dialect: DialectName) -> Lowered:
    lowered = Lowered()
    DIALECTS[dialect].scope.lower_entry(lowered, entry)
    return lowered


def lower(
    entries: Sequence[Entry], dialect: DialectName, lower_one: Callable[[Entry, DialectName], Lowered] = lower_entry
) -> Lowered:
    lowered = Lowered()
    for entry in entries:
        lowered.extend(lower_one(entry, dialect))
        if max(len(entries), len(lowered.definitions)) > limits.RULES:
            raise error(f"the base is over the limit of {limits.RULES:,} rules", file=entry.file)
    return lowered


def lower_value(data: Any, dialect: DialectName, *, answering: str = "", takes_records: bool = False) -> Node:
    """A question, or the answer to a rule."""
    if not isinstance(data, (str, float, int)):
        check_size(data, rule=answering or None)
    lowered = Lowered()
    scope = DIALECTS[dialect].scope(lowered, Entry(answering, data), answering, answering, 0)
    try:
        node = scope.answer(Arg(data, 0), takes_records=takes_records) if answering else scope.standalone(Arg(data, 0))
    except Malformed as fault:
        raise error(fault.message, rule=answering or None, hint=fault.hint) from None
    if lowered.errors:
        raise RulestoreError(*lowered.errors)
    for lint in scope.lints:  # no import is there to warn of it
        if not lint.is_mild:
            raise error(
                Phrase.of(lint.message).parameters.get("fault", lint.message), rule=answering or None, hint=lint.hint
            )
    return node
