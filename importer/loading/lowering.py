"""From source entries to definitions, in the right dialect."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from rulestore.importer import limits
from rulestore.importer.definitions import DialectName, Entry
from rulestore.importer.dialects import DIALECTS
from rulestore.importer.errors import RulestoreError, error
from rulestore.importer.nodes import Node
from rulestore.importer.sources.documents import check_size
from rulestore.importer.syntax.scope import Arg, Lowered, Malformed


def lower(entries: Iterable[Entry], dialect: DialectName) -> Lowered:
    lowered = Lowered()
    for entry in entries:
        DIALECTS[dialect].scope.lower_entry(lowered, entry)
        if len(lowered.definitions) > limits.RULES:
            raise error(f"the base is over the limit of {limits.RULES:,} rules", file=entry.file)
    return lowered


def lower_guessing(entries: Sequence[Entry]) -> tuple[Lowered, DialectName]:
    """Today's dialect, unless the base has a construct of 2020 and nothing that 2020 would ignore."""
    current = lower(entries, "1")
    if current.only_2020 is None or current.only_current:
        return current, "1"
    older = lower(entries, "2020")
    notice = f"read in the 2020 dialect, because of {current.only_2020.message}"
    hint = "To choose, give the dialect: '1' or '2020'."
    older.warnings.insert(0, replace(current.only_2020, message=notice, hint=hint, code="dialect"))
    return older, "2020"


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
    return node
