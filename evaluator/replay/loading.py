"""Loads the interpreter, and with it Numba, where that is wanted and safe."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from rulestore.importer.errors import error

SETTING = "RULESTORE_FAST"  # 0 for never, 1 for from the first question
REFUSAL = f"{SETTING} is 0"

# Short of memory, OpenBLAS and LLVM end the process, and raise nothing. These leave a margin over what they take.
_MB = 1024 * 1024
_RESIDENT, _ADDRESSES, _ADDRESSES_FOR_A_CORE = 500 * _MB, 900 * _MB, 150 * _MB
_LIMITS_OF_CGROUPS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def is_forced() -> bool:
    return os.environ.get(SETTING) == "1"


def is_refused() -> bool:
    return os.environ.get(SETTING) == "0"


def load() -> bool:
    """Load it now. False if there is an `obstacle`."""
    if is_refused():
        return False
    if is_forced() and (reason := _failure_of_import()):
        raise error(
            f"the extra 'fast' cannot be used: {reason}", hint=f"Install rulestore with that extra, or unset {SETTING}."
        )
    return not (obstacle() or _failure_of_import())


def is_loaded() -> bool:
    return _was_tried() and not obstacle()


def obstacle() -> str | None:
    """Why it cannot be used, as far as can be told without loading it."""
    if is_refused():
        return REFUSAL
    return _failure_of_import() if _was_tried() else _foreseen_obstacle()


def _was_tried() -> bool:
    return _failure_of_import.cache_info().currsize > 0


@cache
def _failure_of_import() -> str | None:
    try:
        from . import machine  # noqa: F401
    except ModuleNotFoundError:
        return "it is not installed"
    except Exception as fault:  # Numba may not suit this NumPy, or be switched off
        reason = str(fault).partition("\n")[0] or type(fault).__name__
        if not is_forced():
            message = f"the extra 'fast' cannot be used: {reason}. Results are the same without it."
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return reason
    return None


def _foreseen_obstacle() -> str | None:
    if not find_spec("numba"):
        return "it is not installed"
    short = max(_shortages(), default=0)
    return f"the memory limit is {short // _MB + 1:,} MB too low for it" if short > 0 else None


def _shortages() -> Iterator[int]:
    """For each limit on memory, the bytes that loading would lack."""
    if sys.platform == "win32":
        return
    import resource

    addresses = resident = 0
    with suppress(OSError):
        addresses, resident = (
            int(n) * resource.getpagesize() for n in Path("/proc/self/statm").read_text().split()[:2]
        )
    for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            threads = 0 if "numpy" in sys.modules else min(os.cpu_count() or 1, 64)
            yield addresses + _ADDRESSES + threads * _ADDRESSES_FOR_A_CORE - limit
    for file in _LIMITS_OF_CGROUPS:
        with suppress(OSError, ValueError):
            yield resident + _RESIDENT - int(Path(file).read_text())
