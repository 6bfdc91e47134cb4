"""Reads a constant's value, or a formula's written unit, without computing anything."""

from __future__ import annotations

from rulestore.importer.nodes import Node, Op

from .payloads import Value
from .units import BARE, Unit, parse_unit


def constant_value(node: Node) -> Value:
    return node.data[0], parse_unit(node.data[1]), 0


def written_unit(node: Node) -> Unit:
    """The unit that a node shows without being computed. A condition lends it to a result that has none."""
    if node.op is Op.CONSTANT:
        return parse_unit(node.data[1])
    return parse_unit(node.data[1]) if node.op is Op.CALL and node.data[0] in ("convert", "duration") else BARE
