"""Following a chain of rules past Python's recursion limit, which belongs to the host program and is left alone.

Whoever runs out of stack on an item calls `resume`. The work goes on in a thread of its own, which has a new stack,
while the caller waits. From there, items that lie on no cycle are set aside and computed from the far end, so one
thread does for a chain of any length. Only a long way round a cycle takes more.
"""

from __future__ import annotations

import contextvars
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from rulestore.importer.errors import RulestoreError, error

_Item = TypeVar("_Item")
_T = TypeVar("_T")

_FRAMES_TO_START_A_THREAD = 25


class Postponed(Exception):
    """Unwinds the stack, gathering the items that were in progress, the deepest first."""

    def __init__(self, item: Any) -> None:
        self.items = [item]


class Descent(Generic[_Item, _T]):
    def __init__(self, compute: Callable[[_Item], _T]) -> None:
        self._compute = compute
        self._pending: dict[_Item, None] = {}
        self._may_postpone = True

    def is_at(self, item: _Item) -> bool:
        """Whether the item has just been given a new stack."""
        return bool(self._pending) and item is next(reversed(self._pending))

    def resume(self, item: _Item, *, is_acyclic: bool) -> _T:
        if self.is_at(item):
            raise error("a formula is too deep for Python's recursion limit", hint="Raise that limit.", code="limit")
        if self._pending and is_acyclic and self._may_postpone and item not in self._pending:
            raise Postponed(item)
        outer, self._pending = self._pending, {item: None}
        try:
            return on_new_stack(lambda: self._drive(item))
        finally:
            self._pending = outer

    def _drive(self, first: _Item) -> _T:
        while True:
            item = next(reversed(self._pending))
            try:
                result = self._compute(item)
            except Postponed as deeper:
                self._pending |= dict.fromkeys(reversed(deeper.items))
                continue
            except RulestoreError:
                if item is first:
                    raise
                # A failure must pass through those who read the item, so it is met again the plain way.
                self._may_postpone, self._pending = False, {first: None}
                continue
            if item is first:
                return result
            del self._pending[item]


def on_new_stack(work: Callable[[], _T]) -> _T:
    """Raises RecursionError, before anything starts, if there is no room even for this."""
    _need_frames(_FRAMES_TO_START_A_THREAD)
    outcome: list[_T] = []
    failure: list[BaseException] = []

    def run() -> None:
        try:
            outcome.append(work())
        except BaseException as fault:
            failure.append(fault.with_traceback(None) if isinstance(fault, RulestoreError) else fault)

    thread = threading.Thread(target=contextvars.copy_context().run, args=(run,), daemon=True)
    try:
        thread.start()
    except RuntimeError:
        raise error("the rules go too deep for the threads that this process may start", code="limit") from None
    try:
        thread.join()
    finally:
        thread.join()  # even after Ctrl-C, nothing may go on changing an engine behind its owner's back
    if failure:
        raise failure.pop()
    return outcome[0]


def with_room(work: Callable[..., _T], *arguments: Any) -> _T:
    """CPython keeps frames in small chunks, and maps and unmaps one each time that a recursion crosses an edge.

    This function's frame is so large that it gets a chunk of its own, with room for the calls that follow.
    """
    return work(*arguments)


with_room.__code__ = with_room.__code__.replace(co_stacksize=1 << 14)


def _need_frames(count: int) -> None:
    if count:
        _need_frames(count - 1)
