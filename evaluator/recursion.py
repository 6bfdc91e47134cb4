"""Room to follow a long chain of rules.

Since Python 3.11 a call from Python to Python takes no C stack, and evaluation makes no other kind. So the recursion
limit can be lifted safely while a question is answered. It is put back when the last thread is done.
"""

from __future__ import annotations

import sys
import threading

_LIFTED_LIMIT = 50_000_000


class _DeepRecursion:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._usual_limit = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._usual_limit = sys.getrecursionlimit()
                sys.setrecursionlimit(_LIFTED_LIMIT)
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                sys.setrecursionlimit(self._usual_limit)


deep_recursion = _DeepRecursion()
