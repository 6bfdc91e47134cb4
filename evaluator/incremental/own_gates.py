"""Warns of a parent that disagrees with its gate, because it reads its own children.

Take a parent that is `non` because its child is `oui`. Its gate, computed while it counts as open, comes out closed.
The child is then not applicable, so the parent is `oui`, with all its children switched off. The JavaScript engine also
gives `oui`, and published results rest on that, so the value stands. To tell this case, a parent that has gone through
its own closed gate, and yet is not off, is computed again with that gate open.
"""

from __future__ import annotations

from typing import Any

from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, YES, Site
from rulestore.importer.nodes import Aspect

from .cells import Cell, Cells


def payloads_when_off(parent: Cell) -> tuple[Any, ...]:
    return (YES,) if parent.aspect is Aspect.APPLICABILITY else (NO, NOT_APPLICABLE)


def switched_off_warning(parent: Cell, cells: Cells) -> int:
    message = "a rule under it should switch it off, but it stays on, and only its children are off"
    hint = "Move that rule out from under it. Once its children are off, it reads that one as not applicable."
    return Site(parent.gated_rule, cells.flag_table).warning("off-by-child", message, hint)
