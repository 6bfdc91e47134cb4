"""Turns the scalars of NumPy, pandas, Arrow and the standard library into a few plain Python types."""

from __future__ import annotations

from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import Enum
from numbers import Integral, Real
from typing import Any

_PLAIN = (str, int, bool, dict, date)
_SECONDS_IN_A_DAY = 86_400


def plain_scalar(value: Any) -> Any:
    """None for every kind of blank: NaN, NaT, NA, a masked value, a null. What is not a scalar stays as it is."""
    kind = type(value)
    if kind in _PLAIN or value is None:
        return value
    if kind is float:
        return value if value == value else None
    if isinstance(value, Enum):
        return plain_scalar(value.value)
    if isinstance(value, str):
        return "".join(value)
    if kind.__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return None
    if hasattr(value, "as_py"):
        return plain_scalar(value.as_py())
    if kind.__module__ == "numpy" and getattr(value, "ndim", 1) == 0:
        return _from_numpy(value[()])
    if isinstance(value, date):
        return date(value.year, value.month, value.day)
    if kind.__name__ == "Period" and isinstance(start := getattr(value, "start_time", None), datetime):
        return start.date()
    if isinstance(value, timedelta):
        return f"{value.total_seconds() / _SECONDS_IN_A_DAY:.15g} jour"
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, Decimal):
        return None if value.is_nan() else float(value)
    if isinstance(value, Integral):
        return int(value)
    return plain_scalar(float(value)) if isinstance(value, Real) else value


def _from_numpy(value: Any) -> Any:
    kind = getattr(getattr(value, "dtype", None), "kind", "O")
    if kind == "f":
        return plain_scalar(float(str(value)))  # a float32 that prints as 1801.87 means that
    if kind == "M":
        return plain_scalar(value.astype("datetime64[D]").item())
    if kind == "m":
        return plain_scalar(value.astype("timedelta64[s]").item())
    return plain_scalar(value if kind == "O" else value.item())
