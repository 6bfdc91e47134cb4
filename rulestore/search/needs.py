"""What must be so for a part of a formula to run, and for it to matter to the formula's value.

These are guesses, which steering tries to make true. No proof and no count rests on them.
"""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum, auto
from typing import Any, NamedTuple

from rulestore.evaluator.values.operators import STOPS_AT_NOT_APPLICABLE, STOPS_AT_ZERO
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, UNDEFINED, YES, as_date
from rulestore.evaluator.values.timelines import is_absent
from rulestore.importer import nodes
from rulestore.importer.nodes import Aspect, Op, read

from .formula_graph import ORDERINGS, Expr

FAILED = object()  # the payload of what cannot be computed

_MOST_RIVALS = 16  # of a maximum: each is held against all the others
_MINDING_STATUS_ONLY = frozenset({"inapplicable", "stands", "undefined", "first unit"})


class Want(IntEnum):
    HOLDS = auto()
    FAILS = auto()
    MAY_HOLD = auto()  # or is undefined
    MAY_FAIL = auto()
    APPLIES = auto()
    VOID = auto()
    DEFINED = auto()
    UNKNOWN = auto()
    SOME = auto()  # neither zero, nor `non`, nor without a value
    MAY_BE_SOME = auto()
    IS = auto()
    IS_NOT = auto()
    NEAR = auto()  # a comparison is at its threshold: on the side given, or on either
    SHIFT = auto()  # any change that meets another need, which is given with its scope


class Need(NamedTuple):
    expr: Expr
    want: Want
    value: Any = None

    def of(self, expr: Expr) -> Need:
        return Need(expr, self.want, self.value)

    def accepts(self, payload: Any) -> bool:
        """Not for NEAR and SHIFT, which one value cannot decide."""
        return payload is not FAILED and TESTS[self.want](payload, self.value)


class Needs(NamedTuple):
    """Those of one argument."""

    to_run: tuple[Need, ...] = ()
    to_go_on: Need | None = None  # for the later arguments to run
    to_matter: tuple[Need, ...] = ()
    one_of: tuple[Need, ...] = ()  # to matter, too
    to_let_matter: Need | None = None  # for the other arguments to matter


NO_NEEDS = Needs()


def needs_of(expr: Expr) -> list[Needs]:
    """For each of its arguments."""
    if expr.needs is None:
        expr.needs = _work_out(expr) or [NO_NEEDS] * len(expr.args)
    found: list[Needs] = expr.needs
    return found


def to_run(expr: Expr) -> list[Need]:
    """Given that its parent runs. Its own come first."""
    if expr.parent is None:
        return []
    every = needs_of(expr.parent)
    return [*every[expr.index].to_run, *(each.to_go_on for each in every[: expr.index] if each.to_go_on)]


def to_matter(expr: Expr) -> list[Need]:
    if expr.parent is None:
        return []
    every = needs_of(expr.parent)
    others = (each.to_let_matter for at, each in enumerate(every) if each.to_let_matter and at != expr.index)
    return [*others, *every[expr.index].to_matter]


def carriers(expr: Expr) -> list[Expr]:
    """The arguments whose value can become its own."""
    op, args, function = expr.op, expr.args, expr.function
    if op is Op.CASES:
        return args[1::2]
    if op in (Op.RULE, Op.IF, Op.GUARD):
        return args[1:]
    if op in (Op.DEFAULT, Op.BOUND) or function in ("max", "min", "extremum"):
        return args
    if op is Op.SCALE:
        return args[2::2] if function != "marginal" else []
    is_wrapper = op in (Op.ASKS, Op.ANSWERABLE, Op.CONTEXT, Op.FIXED_POINT, Op.CUMULATIVE)
    return args[:1] if is_wrapper or (op is Op.CALL and expr.node.signature.amount != "new") else []


def decides(expr: Expr) -> bool:
    """Whether it is the condition of its parent."""
    op = expr.parent.op if expr.parent else None
    return expr.index % 2 == 0 if op is Op.CASES else expr.index == 0 and op in (Op.RULE, Op.IF, Op.GUARD)


def minds_status_only(expr: Expr) -> bool:
    """Whether it asks if its argument has a value, and never which."""
    return expr.op is Op.CALL and expr.function in _MINDING_STATUS_ONLY


def answer_of(rule: str, beside: Expr) -> Expr:
    return Expr(read(rule, Aspect.ANSWER), beside.formula)


def _is_same(payload: Any, wanted: Any) -> bool:
    if is_absent(wanted):
        return is_absent(payload)
    day = as_date(wanted)
    return bool(payload == wanted or (day and as_date(payload) == day))


TESTS: dict[Want, Callable[[Any, Any], bool]] = {
    Want.HOLDS: lambda payload, _: payload is not NO and payload is not NOT_APPLICABLE and payload is not UNDEFINED,
    Want.FAILS: lambda payload, _: payload is NO or payload is NOT_APPLICABLE,
    Want.MAY_HOLD: lambda payload, _: not is_absent(payload),
    Want.MAY_FAIL: lambda payload, _: payload is not YES,
    Want.APPLIES: lambda payload, _: payload is not NOT_APPLICABLE,
    Want.VOID: lambda payload, _: payload is NOT_APPLICABLE,
    Want.DEFINED: lambda payload, _: payload is not UNDEFINED,
    Want.UNKNOWN: lambda payload, _: payload is UNDEFINED,
    Want.SOME: lambda payload, _: not is_absent(payload) and payload is not UNDEFINED and payload != 0.0,
    Want.MAY_BE_SOME: lambda payload, _: payload is not NOT_APPLICABLE and payload != 0.0,
    Want.IS: _is_same,
    Want.IS_NOT: lambda payload, other: payload is not UNDEFINED and not _is_same(payload, other),
}


def _work_out(expr: Expr) -> list[Needs] | None:
    args, free = expr.args, NO_NEEDS
    match expr.op:
        case Op.RULE:
            return [free, Needs((Need(args[0], Want.HOLDS),))]
        case Op.ANSWERABLE:
            return [Needs((Need(answer_of(expr.node.rule, expr), Want.UNKNOWN),))]
        case Op.DEFAULT:
            return [free, Needs((Need(args[0], Want.UNKNOWN),))]
        case Op.CASES:
            return [each for test in args[::2] for each in (free, _branch(test))]
        case Op.IF:
            # An applicability test says `oui` when its condition fails, so the rest must say `non`.
            matters = (Need(args[1], Want.FAILS),) if args[2].node == nodes.YES else ()
            return [Needs(to_matter=matters), *(Needs((Need(args[0], want),)) for want in (Want.HOLDS, Want.FAILS))]
        case Op.GUARD:
            opens = Need(args[0], Want.HOLDS if expr.node.must_hold else Want.FAILS)
            return [Needs(to_matter=(Need(args[1], Want.SOME),)), Needs((opens,))]
        case Op.BOUND:
            sign = ">" if expr.node.is_upper else "<"
            within, beyond = Need(args[0].combined(sign + "=", args[1]), Want.FAILS), args[0].combined(sign, args[1])
            return [Needs(to_matter=(within,)), Needs(to_matter=(Need(beyond, Want.HOLDS),))]
        case Op.SCALE:
            return _scale(expr)
        case Op.INVERSION:
            goals = [answer_of(arg.node.rule, expr) for arg in args]
            return [Needs((Need(goal, Want.DEFINED),), Need(goal, Want.UNKNOWN)) for goal in goals]
    return _calculation(expr)


def _branch(test: Expr) -> Needs:
    return Needs((Need(test, Want.HOLDS),), Need(test, Want.FAILS))


def _calculation(expr: Expr) -> list[Needs] | None:
    args, function = expr.args, expr.function
    if function in ("all", "any"):
        lenient, strict = (Want.MAY_HOLD, Want.HOLDS) if function == "all" else (Want.MAY_FAIL, Want.FAILS)
        return [Needs(to_go_on=Need(arg, lenient), to_let_matter=Need(arg, strict)) for arg in args]
    if function == "product":  # computed from its last factor
        later = [Need(arg, Want.MAY_BE_SOME) for arg in args]
        return [Needs(tuple(later[at + 1 :]), to_let_matter=Need(arg, Want.SOME)) for at, arg in enumerate(args)]
    if function in ("max", "min") and len(args) <= _MOST_RIVALS:
        sign = ">=" if function == "max" else "<="
        rivals = [[other.combined(sign, arg) for other in args if other is not arg] for arg in args]
        return [Needs(to_matter=tuple(Need(each, Want.FAILS) for each in tests)) for tests in rivals]
    if expr.op is not Op.OPERATION:
        return None
    found = [NO_NEEDS, *(Needs(_to_reach_operand(expr, at)) for at in range(1, len(args)))]
    if function in ("*", "/", "//"):
        return [each._replace(to_let_matter=Need(arg, Want.SOME)) for each, arg in zip(found, args, strict=True)]
    if expr.comparison in ORDERINGS:
        return [each._replace(to_matter=(Need(expr, Want.NEAR),)) for each in found]
    if expr.comparison and args[1].node.is_number:
        return [found[0], Needs(to_matter=(Need(expr, Want.HOLDS if function == "=" else Want.FAILS),))]
    return found


def _to_reach_operand(chain: Expr, at: int) -> tuple[Need, ...]:
    """Only all that lies on its left decides: in `a - b + c`, c counts even where a is not applicable."""
    sign = chain.node.signs[at - 1]
    want = Want.MAY_BE_SOME if sign in STOPS_AT_ZERO else Want.APPLIES if sign in STOPS_AT_NOT_APPLICABLE else None
    return (Need(chain.first_operands(at), want),) if want else ()


def _scale(expr: Expr) -> list[Needs]:
    (base, multiplier, *brackets), kind = expr.args, expr.function
    limits = [each if multiplier.node == nodes.ONE else each.combined("*", multiplier) for each in brackets[1::2]]
    passed = [base.combined(">" if kind == "marginal" else ">=", limit) for limit in limits]
    edges = tuple(Need(each, Want.NEAR if kind == "grid" else Want.HOLDS) for each in passed)
    found = [Needs(one_of=edges if kind == "grid" else ()), Needs(one_of=edges)]
    for at in range(len(brackets[::2])):
        above = (Need(passed[at - 1], Want.HOLDS),) if at else ()
        below = (Need(passed[at], Want.FAILS),) if at < len(limits) else ()
        found.append(Needs((above or (Need(base, Want.SOME),)) if kind == "marginal" else (*above, *below)))
        if at < len(limits):
            found.append(Needs(above, to_matter=below if kind == "slope" else edges[at : at + 1]))
    return found
