"""Infers the type of a rule that declares none, from the way other rules use it."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Mark, Node, Op

_PASSES_ON = frozenset({"like", "adopt", "window"})
_AS_CONDITION = frozenset({"truth", "exactly"})
_AS_ANYTHING = frozenset({"undefined", "not", "text", "refused", "field"})
_SAME = "same"  # the value becomes that of the rule that reads it
_MOST_ALIASES = 50


class Usage(NamedTuple):
    types: frozenset[str]  # those that its readers take it for
    texts: tuple[str, ...]  # those that it is compared with
    aliases: tuple[str, ...]  # itself, and the rules that hand its value on


class _Use(NamedTuple):
    type: str | None
    text: str | None = None


def usage_of(base: RuleBase, name: str) -> Usage:
    """A rule that only hands the value on, as in `b: a`, brings its own uses."""
    uses: dict[_Use, None] = {}
    aliases = [name]
    for alias in aliases:
        if any(each.disables for each in base.rules[alias].replacements):
            uses[_Use("boolean")] = None
        for user in sorted(base.users(alias)):
            for use in _uses_in(base, user, alias):
                if use.type != _SAME:
                    uses[use] = None
                elif user not in aliases and len(aliases) < _MOST_ALIASES:
                    aliases.append(user)
    texts = tuple(use.text for use in uses if use.text is not None)
    return Usage(frozenset(use.type for use in uses if use.type), texts, tuple(aliases))


def _uses_in(base: RuleBase, user: str, name: str) -> Iterator[_Use]:
    links, pending = base.links[user], [(base.rules[user].body, _Use(_SAME))]
    while pending:
        node, use = pending.pop()
        if node.op is Op.NAME and links[node.data] == name:
            yield use
        pending += [(arg, _use_of(base, user, node, at) or use) for at, arg in reversed(list(enumerate(node.args)))]


def _use_of(base: RuleBase, user: str, node: Node, at: int) -> _Use | None:
    """What a node does with one of its arguments. None if it hands it on."""
    match node.op, node.data:
        case Op.OPERATION, signs:
            sign = signs[max(at - 1, 0)].removeprefix("plain ")
            other = node.args[1 - at] if len(node.args) == 2 else node
            if sign in ("=", "!=", "<", "<=", ">", ">="):
                return _compared_with(base, user, other, is_equality=sign in ("=", "!="))
            # Dates are subtracted, and moved, too.
            return _Use(None if sign in "+-" and _type_of(base, user, other) == "date" else "number")
        case Op.AGGREGATE, kind:
            return _Use("boolean" if kind in ("all", "any") else "number")
        case Op.CASES, _:
            return None if at % 2 else _Use("boolean")
        case Op.IF | Op.GUARD, _:
            return None if at else _Use("boolean")
        case Op.CALL, ("duration", _):
            return _Use("date")
        case Op.CALL, (function, _) if function in _PASSES_ON:
            return _Use("date" if function == "window" else None) if at else None
        case Op.CALL, (function, _):
            is_anything = function in _AS_ANYTHING or (function.startswith("round") and at == 1)
            return _Use("boolean" if function in _AS_CONDITION else None if is_anything else "number")
        case Op.SCALE | Op.BOUND | Op.FIXED_POINT, _:
            return _Use("number")
        case Op.INAPPLICABLE, _:
            return _Use(None)
    return _Use(None) if at and node.op in (Op.CONTEXT, Op.CUMULATIVE) else None


def _compared_with(base: RuleBase, user: str, other: Node, *, is_equality: bool) -> _Use:
    value = other.data[0] if other.op is Op.CONSTANT else None
    if isinstance(value, str):
        return _Use("string", value)
    if isinstance(value, Mark):
        return _Use("boolean" if value is Mark.YES else None)  # `= non` also asks "is there none?"
    kind = _type_of(base, user, other)
    return _Use(kind if kind != "boolean" else None) if is_equality else _Use("date" if kind == "date" else "number")


def _type_of(base: RuleBase, user: str, node: Node) -> str | None:
    if node.op is Op.NAME:
        return base.facts[base.links[user][node.data]].type
    if node.op is Op.CONSTANT:
        return "date" if isinstance(node.data[0], date) else "number" if isinstance(node.data[0], float) else None
    return "number"
