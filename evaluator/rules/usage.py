"""Infers the type of a rule that declares none, from the way other rules use it."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple, assert_never

from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Mark, Node, Op

_HINTS = {"anything": None, "printed": "string", "precision": "boolean"}  # for the uses that take any type
_SAME = "same"  # the value becomes that of another rule
_MOST_ALIASES = 50


class Usage(NamedTuple):
    types: frozenset[str]  # those that its readers take it for
    texts: tuple[str, ...]  # those that it is compared with
    aliases: tuple[str, ...]  # itself, and the rules that its value is handed to
    hints: frozenset[str]  # the types suggested by uses that would take any, such as printing it


class _Use(NamedTuple):
    type: str | None
    text: str | None = None
    hint: str | None = None
    receiver: str | None = None  # for `_SAME`


def usage_of(base: RuleBase, name: str) -> Usage:
    """A rule that gets the value brings its own uses: `b` in `b: a`, in `contexte: {b: a}`, or if `a` replaces it."""
    uses: dict[_Use, None] = {}
    aliases = [name]
    for alias in aliases:
        found = [use for user in sorted(base.users(alias)) for use in _uses_in(base, user, alias)]
        for each in base.rules[alias].replacements:
            receiver = None if each.substitute else base.links[alias][each.target.name]
            found.append(_Use("boolean") if each.disables else _Use(receiver and _SAME, receiver=receiver))
        for use in found:
            uses[use._replace(type=None) if use.receiver else use] = None
            if use.receiver and use.receiver not in aliases and len(aliases) < _MOST_ALIASES:
                aliases.append(use.receiver)
    texts = tuple(use.text for use in uses if use.text is not None)
    types, hints = (frozenset(filter(None, (getattr(use, key) for use in uses))) for key in ("type", "hint"))
    return Usage(types, texts, tuple(aliases), hints)


def _uses_in(base: RuleBase, user: str, name: str) -> Iterator[_Use]:
    links, pending = base.links[user], [(base.rules[user].body, _Use(_SAME, receiver=user))]
    while pending:
        node, use = pending.pop()
        if node.op is Op.NAME and links[node.name] == name:
            yield use
        pending += [(arg, _use_of(base, user, node, at, use)) for at, arg in reversed(list(enumerate(node.args)))]


def _use_of(base: RuleBase, user: str, node: Node, at: int, outer: _Use) -> _Use:
    """What a node does with one of its arguments. `outer` is what is done with the node."""
    match node.op:
        case Op.OPERATION:
            sign = node.signs[max(at - 1, 0)].removeprefix("plain ")
            other = node.args[1 - at] if len(node.args) == 2 else node
            if sign in ("=", "!=", "<", "<=", ">", ">="):
                return _compared_with(base, user, other, is_equality=sign in ("=", "!="))
            return _term(base, user, node, at, outer) if sign in ("+", "-") else _Use("number")
        case Op.AGGREGATE if node.aggregation not in ("max", "min"):
            return _Use("boolean" if node.aggregation in ("all", "any") else "number")
        case Op.AGGREGATE | Op.BOUND:
            others = (_type_of(base, user, arg) for arg in node.args)
            return _Use("date" if outer.type == "date" or "date" in others else "number")
        case Op.CASES:
            return outer if at % 2 else _Use("boolean")
        case Op.IF | Op.GUARD:
            return outer if at else _Use("boolean")
        case Op.CALL:
            use = node.signature.use_of(at)
            return outer if use == "same" else _Use(None, hint=_HINTS[use]) if use in _HINTS else _Use(use)
        case Op.SCALE | Op.FIXED_POINT:
            return _Use("number")
        case Op.INAPPLICABLE:
            return _Use(None)
        case Op.CONTEXT | Op.CUMULATIVE if at:
            key = node.args[at - 1]
            return _Use(_SAME, receiver=base.links[user][key.name]) if key.op is Op.KEY else _Use(None)
        case Op.CONTEXT | Op.CUMULATIVE | Op.DEFAULT | Op.ASKS | Op.ANSWERABLE | Op.INVERSION:
            return outer
        case Op.CONSTANT | Op.NAME | Op.KEY | Op.VARIABLE | Op.READ | Op.SHARED | Op.RULE:
            return outer
    assert_never(node.op)


def _term(base: RuleBase, user: str, node: Node, at: int, outer: _Use) -> _Use:
    """A date is moved by a number, and one date is subtracted from another."""
    others = [_type_of(base, user, arg) for place, arg in enumerate(node.args) if place != at]
    is_subtracted = at > 0 and node.signs[at - 1].endswith("-")
    gives_a_date = outer.type == "date"
    if "date" not in others:
        is_moved = gives_a_date and not is_subtracted and (at == 0 or set(others) == {"number"})
        return _Use("date" if is_moved else "number")
    if at == 0 and node.signs[others.index("date")].endswith("-"):
        return _Use("date")
    return _Use("number") if gives_a_date or not is_subtracted else _Use("date" if outer.type == "number" else None)


def _compared_with(base: RuleBase, user: str, other: Node, *, is_equality: bool) -> _Use:
    value = other.value if other.op is Op.CONSTANT else None
    if isinstance(value, str):
        return _Use("string", value)
    if isinstance(value, Mark):  # `= non` also asks "is there none?"
        return _Use("boolean") if value is Mark.YES else _Use(None, hint="boolean")
    kind = _type_of(base, user, other)
    if other.op is Op.NAME and kind in ("boolean", None) and not is_equality:  # the other may have no type either
        return _Use(_SAME, hint="number", receiver=base.links[user][other.name])
    return _Use(kind if kind != "boolean" else None) if is_equality else _Use("date" if kind == "date" else "number")


def _type_of(base: RuleBase, user: str, node: Node) -> str | None:
    if node.op is Op.NAME:
        return base.facts[base.links[user][node.name]].type
    if node.op is Op.CONSTANT:
        return "date" if isinstance(node.value, date) else "number" if isinstance(node.value, float) else None
    if node.op in (Op.ANSWERABLE, Op.BOUND):
        return _type_of(base, user, node.args[0])
    if node.op is Op.OPERATION and set(node.signs) <= {"+", "-"}:
        return "date" if [_type_of(base, user, arg) for arg in node.args].count("date") == 1 else "number"
    return "date" if node.op is Op.CALL and node.signature.gives == "date" else "number"
