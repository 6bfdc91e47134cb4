"""The threads that do the slow work, so that the one which answers the editor never waits for it."""

from __future__ import annotations

import asyncio
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from enum import IntEnum
from time import monotonic
from typing import Any, TypeVar

_T = TypeVar("_T")
Stop = Callable[[], bool]
_log = logging.getLogger(__name__)


class Urgency(IntEnum):
    HOVER = 0
    HINTS = 1
    LENSES = 2
    UPKEEP = 3  # what nobody waits for
    SLOW = 4


@dataclass
class _Job:
    urgency: Urgency
    work: Callable[[Stop], Any]
    due: float
    future: Future[Any] = field(default_factory=Future)
    is_dropped: bool = False


class Worker:
    """Runs one job at a time. A job asks `stop()` often. If a more urgent one stops it, it is run again afterwards."""

    def __init__(self) -> None:
        self._jobs: list[_Job] = []
        self._changed = threading.Condition()
        threading.Thread(target=self._run, daemon=True).start()

    def submit(self, urgency: Urgency, work: Callable[[Stop], _T], delay: float = 0.0) -> Future[_T | None]:
        """Its result is None if it is dropped, or fails."""
        job = _Job(urgency, work, monotonic() + delay)
        job.future.set_running_or_notify_cancel()  # so that it stays ours to finish
        with self._changed:
            self._jobs = [*self._jobs, job]  # `stop` reads the list without the lock
            self._changed.notify()
        return job.future

    def drop_all(self) -> None:
        with self._changed:
            dropped, self._jobs = self._jobs, []
            for job in dropped:
                job.is_dropped = True
        for job in dropped:
            job.future.set_result(None)

    def _next(self) -> _Job:
        with self._changed:
            while not (due := [each for each in self._jobs if each.due <= monotonic()]):
                self._changed.wait(min((each.due - monotonic() for each in self._jobs), default=None))
            return min(due, key=lambda each: each.urgency)

    def _run(self) -> None:
        while True:
            self._attempt(self._next())

    def _attempt(self, job: _Job) -> None:
        result, was_stopped = None, False

        def stop() -> bool:
            nonlocal was_stopped
            is_urgent = (each.urgency < job.urgency and each.due <= monotonic() for each in self._jobs)
            was_stopped = was_stopped or job.is_dropped or any(is_urgent)
            return was_stopped

        try:
            result = job.work(stop)
        except Exception:
            _log.exception("a computation failed")
        with self._changed:
            if was_stopped or job.is_dropped:
                return
            self._jobs = [each for each in self._jobs if each is not job]
        job.future.set_result(result)


async def in_own_thread(work: Callable[[], _T]) -> _T:
    """Unlike a pool's, this thread does not keep the process from ending."""
    future: Future[_T] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as fault:
            future.set_exception(fault)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)
