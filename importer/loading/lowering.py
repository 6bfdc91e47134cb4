"""Lowers source entries to definitions made of core nodes, in the right dialect."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rulestore.importer import limits, names
from rulestore.importer.definitions import Definition, DialectName, Entry
from rulestore.importer.dialects import DIALECTS
from rulestore.importer.errors import Phrase, RulestoreError, error
from rulestore.importer.nodes import Node, Op
from rulestore.importer.sources.documents import check_size
from rulestore.importer.syntax.scope import Arg, Lowered, Malformed

_DEFINE_IN_BASE = "Define that in the rule base."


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


def lower_value(
    data: Any, dialect: DialectName, *, answering: str = "", takes_records: bool = False, may_define: bool = False
) -> Node:
    """A question, or the answer to a rule. The rules that it `may_define` are written out where it reads them."""
    if not isinstance(data, (str, float, int)):
        check_size(data, rule=answering or None)
    lowered = Lowered()
    scope = DIALECTS[dialect].scope(lowered, Entry(answering, data), answering, answering, 0)
    scope.may_define = may_define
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
    return _written_out(node, {each.name: each for each in lowered.definitions}) if lowered.definitions else node


def _written_out(formula: Node, own: Mapping[str, Definition]) -> Node:
    steps = itertools.count()

    def rewritten(node: Node, reader: str, depth: int) -> Node:
        if depth > limits.FORMULA_DEPTH or next(steps) > limits.FORMULA_NODES:
            raise error("its own rules read each other in a cycle, or too many times", hint=_DEFINE_IN_BASE)
        name = names.resolve(own, node.name, reader) if node.op in (Op.NAME, Op.KEY) else None
        if name and name in own and name != reader:
            if node.op is Op.KEY or names.parent(name) not in ("", reader, *names.ancestors(reader)):
                raise error(f"its own rule '{name}' cannot be used so", hint=_DEFINE_IN_BASE)
            return rewritten(own[name].body, name, depth + 1)
        if node.op in (Op.ANSWERABLE, Op.ASKS):
            return rewritten(node.args[0], reader, depth)
        return node.with_args(tuple(rewritten(arg, reader, depth + 1) for arg in node.args))

    if acting := next((name for name, each in own.items() if each.replacements), None):
        raise error(f"its own rule '{acting}' cannot replace another", hint=_DEFINE_IN_BASE)
    return rewritten(formula, "", 0)
