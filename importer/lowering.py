"""From source entries to definitions, in the right dialect."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from . import limits
from .definitions import DIALECTS, Dialect, Entry
from .documents import check_size
from .errors import RulestoreError, error
from .nodes import Node
from .rule_scope import RuleScope
from .rule_scope_2020 import RuleScope2020
from .scope import Arg, Harvest, Malformed

_SCOPES: dict[Dialect, type[RuleScope]] = {"1": RuleScope, "2020": RuleScope2020}


def as_dialect(given: object) -> Dialect | None:
    for dialect in DIALECTS:
        if str(given) == dialect:
            return dialect
    if given is not None:
        raise error(f"there is no dialect {given!r}", hint="Use '1' or '2020'.")
    return None


def lower(entries: Iterable[Entry], dialect: Dialect) -> Harvest:
    harvest = Harvest()
    for entry in entries:
        _SCOPES[dialect].lower_entry(harvest, entry)
        if len(harvest.definitions) > limits.RULES:
            raise error(f"the base is over the limit of {limits.RULES:,} rules", file=entry.file)
    return harvest


def lower_guessing(entries: Sequence[Entry]) -> tuple[Harvest, Dialect]:
    """Today's dialect, unless the base has a construct of 2020 and nothing that 2020 would ignore."""
    current = lower(entries, "1")
    if current.only_2020 is None or current.only_current:
        return current, "1"
    older = lower(entries, "2020")
    notice = f"read in the 2020 dialect, because of {current.only_2020.message}"
    hint = "To choose, give the dialect: '1' or '2020'."
    older.warnings.insert(0, replace(current.only_2020, message=notice, hint=hint, code="dialect"))
    return older, "2020"


def lower_value(data: Any, dialect: Dialect, *, answering: str = "", takes_records: bool = False) -> Node:
    """A question, or the answer to a rule."""
    if not isinstance(data, (str, float, int)):
        check_size(data, rule=answering or None)
    harvest = Harvest()
    scope = _SCOPES[dialect](harvest, Entry(answering, data), answering, answering, 0)
    try:
        node = scope.answer(Arg(data, 0), takes_records=takes_records) if answering else scope.standalone(Arg(data, 0))
    except Malformed as fault:
        raise error(fault.message, rule=answering or None, hint=fault.hint) from None
    if harvest.errors:
        raise RulestoreError(*harvest.errors)
    return node
