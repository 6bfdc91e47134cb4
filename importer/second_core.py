"""Shares work with a forked copy of this process, so that a second core takes a part of it.

The copy only ever saves time. It writes no file and reports no fault: whatever it fails to hand back is done here, in
order. So results and errors are the same without it, as they are in a program that hosts the library.
"""

from __future__ import annotations

import _thread
import gc
import mmap
import os
import pickle
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NoReturn, TypeVar

from .own_process import is_own_process

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")  # a container's

_copies: set[int] = set()


def is_available() -> bool:
    """Only Linux tells of every thread, those of C libraries too. A copy would inherit the locks that they hold."""
    wish = os.environ.get("RULESTORE_SECOND_CORE")
    try:
        is_safe = is_own_process() and hasattr(os, "fork") and len(os.listdir("/proc/self/task")) == 1
        return is_safe and wish != "never" and (wish == "always" or _has_idle_core())
    except (AttributeError, OSError, ValueError, IndexError):
        return False


def _has_idle_core() -> bool:
    """Two processes do a third more work than one, which is a loss if they have to take turns."""
    running = int(Path("/proc/loadavg").read_text().split()[3].partition("/")[0])
    running -= sum(os.waitid(os.P_PID, copy, os.WEXITED | os.WNOHANG | os.WNOWAIT) is None for copy in _copies)
    quota, period = _CPU_QUOTA.read_text().split() if _CPU_QUOTA.exists() else ("max", "")
    is_rationed = quota != "max" and int(quota) < 2 * int(period)
    return len(os.sched_getaffinity(0)) > 1 and running < (os.cpu_count() or 1) and not is_rationed


def shared_map(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """The function's result for each item. It must have no other effect that matters."""
    with started_map(function, items, is_wanted=len(items) > 1) as finish:
        return finish()


@contextmanager
def meanwhile(function: Callable[[], _Result], *, is_wanted: bool = True) -> Iterator[Callable[[], _Result]]:
    """Starts the function. What this gives is called at most once, for its result."""
    with started_map(lambda _: function(), [None], is_wanted=is_wanted) as finish:
        yield lambda: finish()[0]


@contextmanager
def started_map(
    function: Callable[[_Item], _Result], items: Sequence[_Item], *, is_wanted: bool = True
) -> Iterator[Callable[[], list[_Result]]]:
    """The copy starts at once, from the last item. What this gives goes from the first, until the two meet.

    Both may do the item where they meet, so there is no lock to be left held.
    """
    with ExitStack() as cleanup:
        taken: mmap.mmap | bytearray = bytearray(len(items))
        pipe = None
        if is_wanted and is_available():
            with suppress(OSError):  # no memory, process or descriptor to spare
                taken = cleanup.enter_context(mmap.mmap(-1, len(items)))
                pipe = _fork(lambda: _from_the_last(function, items, taken), cleanup)

        def finish() -> list[_Result]:
            results = []
            for at, item in enumerate(items):
                if taken[at]:
                    break
                taken[at] = 1
                results.append(function(item))
            theirs = _received(pipe) if pipe and len(results) < len(items) else {}
            rest = range(len(results), len(items))
            return results + [pickle.loads(theirs.pop(at)) if at in theirs else function(items[at]) for at in rest]

        yield finish


def _from_the_last(
    function: Callable[[_Item], object], items: Sequence[_Item], taken: mmap.mmap | bytearray
) -> dict[int, bytes]:
    done = {}
    for at in reversed(range(len(items))):
        if taken[at]:
            break
        taken[at] = 1
        with suppress(Exception):
            done[at] = pickle.dumps(function(items[at]), pickle.HIGHEST_PROTOCOL)
    return done


def _received(pipe: BinaryIO) -> dict[int, bytes]:
    try:
        done: dict[int, bytes] = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):  # the copy was killed
        return {}
    return done


def _fork(work: Callable[[], object], cleanup: ExitStack) -> BinaryIO:
    """Gives the pipe that the outcome comes through. `cleanup` ends the copy."""
    # Ctrl-C waits until the copy is sure to be ended, and has left the code that would report it.
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        with ExitStack() as theirs:
            receiving, sending = _pipe()
            cleanup.enter_context(receiving)
            theirs.enter_context(sending)
            lifeline, held = _pipe()
            cleanup.enter_context(held)
            theirs.enter_context(lifeline)
            if not (copy := os.fork()):
                _run_as_copy(work, sending, lifeline, unused=(receiving, held))
            _copies.add(copy)
            cleanup.callback(_end, copy)
            return receiving
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _pipe() -> tuple[BinaryIO, BinaryIO]:
    reading, writing = os.pipe()
    return open(reading, "rb"), open(writing, "wb")


def _run_as_copy(
    work: Callable[[], object], sending: BinaryIO, lifeline: BinaryIO, unused: Sequence[BinaryIO]
) -> NoReturn:
    """It leaves by `_exit`, which flushes and closes nothing of the parent's, such as a connection."""

    def leave_with_parent() -> None:
        lifeline.read()
        os._exit(1)

    try:
        gc.disable()
        for end in unused:
            end.close()
        _thread.start_new_thread(leave_with_parent, ())  # not through `threading`: the process is still our own
        pickle.dump(work(), sending, pickle.HIGHEST_PROTOCOL)
        sending.close()
    finally:
        os._exit(0)


def _end(copy: int) -> None:
    _copies.discard(copy)
    with suppress(ChildProcessError):  # where SIGCHLD is ignored, the system has collected it
        if os.waitpid(copy, os.WNOHANG)[0] == 0:
            os.kill(copy, signal.SIGKILL)
            os.waitpid(copy, 0)
