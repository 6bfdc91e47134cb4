"""Reads a constant's value, or a formula's written unit, without computing anything."""

from __future__ import annotations

from rulestore.importer.nodes import Node, Op

from .payloads import Value
from .units import BARE, Unit, parse_unit


def constant_value(node: Node) -> Value:
    value, unit = node.constant
    return value, parse_unit(unit), 0


def written_unit(node: Node) -> Unit:
    """The unit that a node shows without being computed. A condition lends it to a result that has none."""
    is_shown = node.op is Op.CONSTANT or (node.op is Op.CALL and node.signature.unit in ("option", "converted"))
    return parse_unit(node.unit) if is_shown else BARE
