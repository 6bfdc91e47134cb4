"""Keeps a parent in agreement with its gate, when it reads its own children.

Take a parent that is `non` because its child is `oui`. Its gate, computed while it counts as open, comes out closed.
The child is then not applicable, and a parent that read it so would be `oui`, with all its children switched off. So a
parent that has gone through its own closed gate, and yet is not off, is computed again with that gate open.
"""

from __future__ import annotations

from typing import Any

from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, YES, Site
from rulestore.importer.nodes import Aspect

from .cells import Cell, Cells


def payloads_when_off(parent: Cell) -> tuple[Any, ...]:
    return (YES,) if parent.aspect is Aspect.APPLICABILITY else (NO, NOT_APPLICABLE)


def switched_off_warning(parent: Cell, cells: Cells) -> int:
    message = "it is switched off by a rule under it, which it then switches off too"
    hint = "It stays off here. The JavaScript engine may leave it on: to be safe, move that rule out from under it."
    return Site(parent.gated_rule, cells.flag_table).warning("off-by-child", message, hint)
