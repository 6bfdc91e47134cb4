"""The core nodes that every mechanism of both dialects is lowered to.

A node is an operator, its argument nodes and some plain data, so one walk serves linking, dependency extraction,
storage and both back ends. Where a node was written, and as what, takes no part in equality.
"""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from enum import Enum, StrEnum
from typing import Any, NamedTuple


class Mark(Enum):
    """The values that are neither number, text nor date. `True` would not do: it equals 1.0."""

    YES = "oui"
    NO = "non"
    NOT_APPLICABLE = "not applicable"
    UNDEFINED = "undefined"


class Op(StrEnum):
    """Each comment gives the arguments, then the data."""

    CONSTANT = "constant"  # none; (value, unit)
    NAME = "name"  # none; a reference as written. Linking turns it into READ or SHARED
    KEY = "key"  # none; a rule that is named but not read, in full once linked
    OPERATION = "operation"  # operands, combined from the left; the operators between them
    AGGREGATE = "aggregate"  # terms; "sum", "product", "mean", "max", "min", "all" or "any"
    CASES = "cases"  # condition, value, condition, value...
    IF = "if"  # condition, value, other value
    GUARD = "guard"  # condition, value; whether the condition must hold (or must not)
    BOUND = "bound"  # value, limit; whether it is an upper limit
    DEFAULT = "default"  # value, fallback
    ASKS = "asks"  # value; the rule that counts as missing when this is used
    ANSWERABLE = "answerable"  # formula; (rule, aspect): the situation's answer comes first
    CALL = "call"  # arguments, all evaluated; (function, option)
    SCALE = "scale"  # base, multiplier, amount, limit, amount... (the last limit may lack); "marginal", "grid", "slope"
    INAPPLICABLE = "inapplicable"  # value. Linking turns it into the test that this needs
    CONTEXT = "context"  # body, key, value, key, value...; what may not be entered twice: "self", a name, or None
    INVERSION = "inversion"  # the candidates' keys; (rule, minimum, maximum, tolerance)
    FIXED_POINT = "fixed point"  # formula; rule
    CUMULATIVE = "cumulative"  # body, key, value, key, value...: `régularisation`
    VARIABLE = "variable"  # none; a name of ours, that only a context sets
    READ = "read"  # none; (aspect, rule, edge kind)
    SHARED = "shared"  # formula, computed once for all who read it; whether it is a gate
    RULE = "rule"  # gate, body; (rule, aspect, whether it is public, the unit that it keeps behind a closed gate)


class Aspect(StrEnum):
    """What can be read of a rule."""

    VALUE = "value"
    APPLICABILITY = "applicability"  # YES when the rule is *not* applicable
    GATE = "gate"  # YES when it lets its children through
    ANSWER = "answer"
    UNIT = "unit"  # the unit that the 2020 dialect infers without a situation


class Node(NamedTuple):
    op: Op
    args: tuple[Node, ...] = ()
    data: Any = None
    line: int = 0  # counted from the rule's first line; 0 is the enclosing node's
    origin: str = ""  # the mechanism or the words that the author wrote

    def __eq__(self, other: object) -> bool:
        return self is other or (type(other) is Node and self[:3] == other[:3])

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self[:3])

    def at(self, line: int, origin: str | None = None) -> Node:
        return _new(Node, (self.op, self.args, self.data, line, self.origin if origin is None else origin))

    def with_args(self, args: tuple[Node, ...]) -> Node:
        return _new(Node, (self.op, args, self.data, self.line, self.origin))


# Loading makes and visits nodes by the million. This takes half the time of `Node(...)`.
_new = tuple.__new__
_ASPECT_NAMES = {aspect: aspect.value for aspect in Aspect}


def constant(value: float | str | date | Mark, unit: str | None = None, origin: str = "") -> Node:
    return Node(Op.CONSTANT, (), (value, unit), 0, origin)


def call(function: str, *args: Node, option: Any = None) -> Node:
    return _new(Node, (Op.CALL, args, (function, option), 0, ""))


def operation(left: Node, operator: str, right: Node) -> Node:
    return Node(Op.OPERATION, (left, right), (operator,))


def read(rule: str, aspect: Aspect = Aspect.VALUE, kind: str = "reference") -> Node:
    return _new(Node, (Op.READ, (), (_ASPECT_NAMES[aspect], rule, kind), 0, ""))


NAMING_OPS = frozenset({Op.NAME, Op.KEY})  # their data is a rule's name
OVERLAY_OPS = frozenset({Op.CONTEXT, Op.INVERSION, Op.FIXED_POINT, Op.CUMULATIVE})  # they compute with other answers

YES = constant(Mark.YES)
NO = constant(Mark.NO)
NOT_APPLICABLE = constant(Mark.NOT_APPLICABLE)
UNDEFINED = constant(Mark.UNDEFINED)
ZERO = constant(0.0)
ONE = constant(1.0)


def walk(node: Node) -> Iterator[tuple[Node, int]]:
    """Every node with its line, parents first, from left to right."""
    pending = [(node, 0)]
    while pending:
        node, line = pending.pop()
        line = node.line or line
        yield node, line
        if node.args:
            pending += [(arg, line) for arg in reversed(node.args)]


def pairs(args: tuple[Node, ...]) -> list[tuple[Node, Node]]:
    return list(zip(args[::2], args[1::2], strict=True))


def is_variable_context(node: Node) -> bool:
    """Whether a CONTEXT sets variables of ours, and so answers no rule."""
    return node.data is None and node.args[1].op is Op.VARIABLE


def to_data(node: Node, *, places: bool = True) -> list[Any]:
    """As JSON data. Without `places`, only what decides the result."""
    op, args, data, line, origin = node
    inner = [to_data(arg, places=places) for arg in args] if args else args
    data = data if type(data) is not tuple else encode_data(data)
    return [op, inner, data, line, origin] if places else [op, inner, data]


def from_data(data: list[Any]) -> Node:
    op, args, payload, line, origin = data
    if type(payload) not in _PLAIN:
        payload = _decode(payload)
    return _new(Node, (_OPS[op], tuple(map(from_data, args)) if args else (), payload, line, origin))


_PLAIN = frozenset({str, float, bool, type(None)})
_OPS = {op.value: op for op in Op}


def encode_data(data: Any) -> Any:
    """What a node holds beside its arguments, as JSON data."""
    if type(data) is tuple:
        return [item if type(item) in _PLAIN else encode_data(item) for item in data]
    if isinstance(data, Mark):
        return {"mark": data.value}
    return {"date": data.isoformat()} if isinstance(data, date) else data


def _decode(data: Any) -> Any:
    if type(data) is list:
        return tuple([item if type(item) in _PLAIN else _decode(item) for item in data])
    if type(data) is dict:
        return Mark(data["mark"]) if "mark" in data else date.fromisoformat(data["date"])
    return data
