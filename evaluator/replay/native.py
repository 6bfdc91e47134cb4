"""Compiles a function with Numba, or reads it from Numba's cache."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba


def native(function: Callable[..., Any], *samples: Any) -> Callable[..., Any]:
    """For arguments like these alone: checking their types at each call would take longer than many a call does."""
    types = tuple(map(numba.typeof, samples))
    try:
        compiled = numba.njit(cache=True, error_model="numpy", _nrt=False)(function).compile(types)
    except Exception:  # no folder can be written, the disk is full, or the cache is damaged
        compiled = numba.njit(error_model="numpy", _nrt=False)(function).compile(types)
    return compiled  # type: ignore[no-any-return]
