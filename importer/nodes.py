"""The core nodes that every mechanism of both dialects is lowered to.

A node is an operator, its argument nodes and some plain data, so one walk serves linking, dependency extraction,
storage and both back ends. Where a node was written, and as what, takes no part in equality.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import date
from enum import Enum, StrEnum
from typing import Any, Final, Literal, NamedTuple, assert_never

from .signatures import SIGNATURES, Signature


class Mark(Enum):
    """The values that are neither number, text nor date. `True` would not do: it equals 1.0."""

    YES = "oui"
    NO = "non"
    NOT_APPLICABLE = "not applicable"
    UNDEFINED = "undefined"


class Op(StrEnum):
    """Each comment gives the arguments, then the parts of the data, as `Node` names them."""

    CONSTANT = "constant"  # none; value, unit
    NAME = "name"  # none; name: a reference as written. Linking turns it into READ or SHARED
    KEY = "key"  # none; name: a rule that is named but not read, in full once linked
    OPERATION = "operation"  # operands, combined from the left; signs: the operators between them
    AGGREGATE = "aggregate"  # terms; aggregation
    CASES = "cases"  # condition, value, condition, value...
    IF = "if"  # condition, value, other value
    GUARD = "guard"  # condition, value; must_hold
    BOUND = "bound"  # value, limit; is_upper
    DEFAULT = "default"  # value, fallback
    ASKS = "asks"  # value; name: the rule that counts as missing when this is used
    ANSWERABLE = "answerable"  # formula; rule, aspect. The situation's answer comes first
    CALL = "call"  # arguments, all evaluated; function, option
    SCALE = "scale"  # base, multiplier, amount, limit, amount... (the last limit may lack); shape
    INAPPLICABLE = "inapplicable"  # value. Linking turns it into the test that this needs
    CONTEXT = "context"  # body, key, value, key, value...; guard
    INVERSION = "inversion"  # the candidates' keys; rule, lowest, highest, tolerance
    FIXED_POINT = "fixed point"  # formula; name: its rule
    CUMULATIVE = "cumulative"  # body, key, value, key, value...: `régularisation`
    VARIABLE = "variable"  # none; name: one of ours, that only a context sets
    READ = "read"  # none; aspect, rule, edge_kind
    SHARED = "shared"  # formula, computed once for all who read it; is_gate
    RULE = "rule"  # gate, body; rule, aspect, is_public, unit: the one that it keeps behind a closed gate


class Aspect(StrEnum):
    """What can be read of a rule."""

    VALUE = "value"
    APPLICABILITY = "applicability"  # YES when the rule is *not* applicable
    GATE = "gate"  # YES when it lets its children through
    ANSWER = "answer"
    UNIT = "unit"  # the unit that the 2020 dialect infers without a situation


Written = float | str | date | Mark  # what a constant can be
Aggregation = Literal["sum", "product", "mean", "max", "min", "all", "any"]
Data = str | bool | tuple[object, ...] | None


class _Fields(NamedTuple):
    op: Op
    args: tuple[Node, ...] = ()
    data: Data = None  # only to be compared or handed on. Its parts are read by name
    line: int = 0  # counted from the rule's first line; 0 is the enclosing node's
    origin: str = ""  # the mechanism or the words that the author wrote


def _part(at: int | None = None, *, of_a_read: int | None = None) -> Any:
    """Reads one item of the data, or all of it. The data stays plain, so a node is made and stored at no cost."""
    if of_a_read is not None:
        return property(lambda node: node[2][of_a_read if node[0] is _READ else at])
    return _Fields.data if at is None else property(lambda node: node[2][at])


class Node(_Fields):
    """`Op` says which parts a node has."""

    __slots__ = ()

    name: Final[str] = _part()
    constant: Final[tuple[Written, str | None]] = _part()  # the value with its unit
    value: Final[Written] = _part(0)
    number: Final[float] = _part(0)  # the value, if `is_number`
    unit: Final[str | None] = _part(-1)  # also the option of a function that takes a unit
    signs: Final[tuple[str, ...]] = _part()
    aggregation: Final[Aggregation] = _part()
    shape: Final[Literal["marginal", "grid", "slope"]] = _part()
    must_hold: Final[bool] = _part()  # or else the condition must not
    is_upper: Final[bool] = _part()
    is_gate: Final[bool] = _part()
    guard: Final[str | None] = _part()  # what may not be entered twice: "self", or a name that contexts share
    function: Final[str] = _part(0)
    option: Final[object] = _part(1)
    texts: Final[tuple[str, ...]] = _part(1)  # the option, if it lists texts
    choices: Final[tuple[tuple[str | float, str | None], ...]] = _part(1)  # the option, if it lists values with units
    rule: Final[str] = _part(0, of_a_read=1)
    aspect: Final[str] = _part(1, of_a_read=0)
    edge_kind: Final[str] = _part(2)
    reading: Final[tuple[str, str, str]] = _part()  # aspect, rule and edge kind at once, which is quicker
    is_public: Final[bool] = _part(2)
    lowest: Final[float] = _part(1)
    highest: Final[float] = _part(2)
    tolerance: Final[float] = _part(3)

    def __eq__(self, other: object) -> bool:
        return self is other or (type(other) is Node and self[:3] == other[:3])

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self[:3])

    @property
    def is_number(self) -> bool:
        return self.op is _CONSTANT and type(self.value) is float

    @property
    def signature(self) -> Signature:
        return SIGNATURES[self.function]

    def calls(self, *functions: str) -> bool:
        return self.op is _CALL and self.function in functions

    def aggregates(self, *ways: Aggregation) -> bool:
        return self.op is _AGGREGATE and self.aggregation in ways

    def at(self, line: int, origin: str | None = None) -> Node:
        return _new(Node, (self.op, self.args, self.data, line, self.origin if origin is None else origin))

    def with_args(self, args: tuple[Node, ...]) -> Node:
        return _new(Node, (self.op, args, self.data, self.line, self.origin))

    def with_data(self, data: Data) -> Node:
        return _new(Node, (self.op, self.args, data, self.line, self.origin))

    def with_option(self, option: object) -> Node:
        return self.with_data((self.function, option))

    def renamed(self, rename: Callable[[str], str]) -> Node:
        """With another name for the rule that its data names, if any. Its arguments stay as they are."""
        match self.op:
            case Op.READ:
                return self.with_data((self.aspect, rename(self.rule), self.edge_kind))
            case Op.NAME | Op.KEY | Op.ASKS | Op.FIXED_POINT:
                return self.with_data(rename(self.name))
            case Op.ANSWERABLE | Op.INVERSION | Op.RULE:
                assert isinstance(self.data, tuple)
                return self.with_data((rename(self.rule), *self.data[1:]))
            case Op.CALL:
                return self.with_option(rename(str(self.option))) if self.signature.option == "rule" else self
            case Op.CONSTANT | Op.OPERATION | Op.AGGREGATE | Op.CASES | Op.IF | Op.GUARD | Op.BOUND | Op.DEFAULT:
                return self
            case Op.SCALE | Op.INAPPLICABLE | Op.CONTEXT | Op.CUMULATIVE | Op.VARIABLE | Op.SHARED:
                return self
        assert_never(self.op)


# Loading makes and visits nodes by the million. This takes half the time of `Node(...)`.
_new = tuple.__new__
# An enum's member is slow to look up.
_AGGREGATE, _CALL, _CONSTANT, _READ = Op.AGGREGATE, Op.CALL, Op.CONSTANT, Op.READ
_ASPECT_NAMES = {aspect: aspect.value for aspect in Aspect}


def constant(value: Written, unit: str | None = None, origin: str = "") -> Node:
    return Node(Op.CONSTANT, (), (value, unit), 0, origin)


def call(function: str, *args: Node, option: object = None) -> Node:
    return _new(Node, (_CALL, args, (function, option), 0, ""))


def operation(left: Node, operator: str, right: Node) -> Node:
    return Node(Op.OPERATION, (left, right), (operator,))


def read(rule: str, aspect: Aspect = Aspect.VALUE, kind: str = "reference") -> Node:
    return _new(Node, (_READ, (), (_ASPECT_NAMES[aspect], rule, kind), 0, ""))


def answerable(formula: Node, rule: str, aspect: Aspect = Aspect.VALUE) -> Node:
    return _new(Node, (Op.ANSWERABLE, (formula,), (rule, _ASPECT_NAMES[aspect]), 0, ""))


def whole_rule(gate: Node, body: Node, rule: str, aspect: Aspect, is_public: bool, unit: str | None = None) -> Node:
    return _new(Node, (Op.RULE, (gate, body), (rule, _ASPECT_NAMES[aspect], is_public, unit), 0, ""))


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
    return node.guard is None and node.args[1].op is Op.VARIABLE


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
