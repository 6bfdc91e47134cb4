"""Lets an applicability test read the sign of an amount, and not the amount, so that less is computed again.

Whether `base * rate` applies depends on the sign of the base, never on its amount. A parent's gate often asks just
that, and its children are read through the gate. A new amount then stops at the sign, and reaches none of them.
"""

from __future__ import annotations

from rulestore.evaluator.values.payloads import FLAGS, PAYLOAD, UNIT, Value
from rulestore.importer.nodes import Node, Op, call

SIGN = "sign"


def sign_of(value: Value) -> Value:
    payload = value[PAYLOAD]
    return (
        (1.0 if payload > 0 else -1.0, value[UNIT], value[FLAGS]) if payload.__class__ is float and payload else value
    )


def by_signs(node: Node, *, minds_unit: bool = False) -> Node:
    """A formula with the same sign, status and flags. A bound gives the unit of whichever side wins, so it is left
    alone wherever a unit could draw a warning."""
    op = node.op
    if op is Op.READ or op is Op.SHARED:
        return call(SIGN, node)
    if node.aggregates("product") or (op is Op.OPERATION and set(node.signs) == {"*"}):
        return node.with_args(tuple([by_signs(arg, minds_unit=minds_unit) for arg in node.args]))
    if (op is Op.BOUND and not minds_unit) or node.calls("convert"):
        return node.with_args(tuple([by_signs(arg, minds_unit=True) for arg in node.args]))
    return node
