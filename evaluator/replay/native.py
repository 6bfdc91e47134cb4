"""Compiles a function with Numba, or reads it from Numba's cache."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numba


def native(function: Callable[..., Any], *samples: Any) -> Callable[..., Any]:
    """For arguments like these alone: checking their types at each call would take longer than many a call does."""
    types = tuple(map(numba.typeof, samples))
    options: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
    try:
        cached = numba.njit(cache=True, **options)(function)
        try:
            compiled = cached.compile(types)
        except Exception:  # the cache is damaged
            cached.recompile()  # which empties it
            compiled = cached.compile(types)
    except Exception:  # no folder can be written, or the disk is full
        compiled = numba.njit(**options)(function).compile(types)
    return compiled  # type: ignore[no-any-return]
