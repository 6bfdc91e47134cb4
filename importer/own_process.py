"""Whether the process is the command line's own. Only then may we do what would surprise a program that hosts us."""

from __future__ import annotations

import threading

_claimed = threading.Event()


def claim_process() -> None:
    _claimed.set()


def is_own_process() -> bool:
    """False too once it has other threads, as a server does."""
    return _claimed.is_set() and threading.active_count() == 1
