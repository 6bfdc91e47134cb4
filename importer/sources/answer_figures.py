"""What a query can use of an answer, told from its spelling alone. Stored rows hold this, so it may never change."""

from __future__ import annotations

import re
from typing import Any

from .migration import spelling

_AMOUNT = re.compile(r"(-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?)(?: ?(?=[€%])| (?=[^\W\d_])|$)([\w€%/.]+)?")


def is_amount(answer: Any) -> bool:
    return type(answer) in (int, float) or (type(answer) is str and _AMOUNT.fullmatch(answer) is not None)


def figures(answer: Any) -> tuple[float | None, str | None]:
    """An amount's number and unit, or else no number and the answer's spelling."""
    if type(answer) in (int, float):
        return float(answer), None
    if type(answer) is str and (amount := _AMOUNT.fullmatch(answer)):
        return float(amount[1]), amount[2]
    return None, spelling(answer).replace("\0", "").encode(errors="replace").decode()
