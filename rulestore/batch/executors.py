"""Where chunks are computed: here, on the local cores, or on a Dask cluster. They always come back in order."""

from __future__ import annotations

import multiprocessing
import signal
import threading
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any, Protocol

from rulestore import Engine
from rulestore.importer.errors import error
from rulestore.populations.column_plan import check_time_limits
from rulestore.processes import leave_with_parent


class Job(Protocol):
    @property
    def engines(self) -> Sequence[Engine]: ...

    def run(self, columns: Any, /) -> Any: ...


Columns = Any  # what the job computes from
Work = Iterable[tuple[Any, Columns]]  # each with a chunk, which stays here
Done = Generator[tuple[Any, Any], None, None]  # each chunk, with what the job made of its columns

_AHEAD = 2  # chunks for each worker, which bounds the memory
_WAIT_FOR_WORKERS, _BETWEEN_LOOKS_AT_THE_TIME = 60, 0.2  # seconds
_job: list[Job] = []


def run(job: Job, work: Work, jobs: int, scheduler: str | None) -> Done:
    if scheduler:
        return run_on_cluster(job, work, scheduler)
    return run_on_cores(job, work, jobs) if jobs > 1 else run_here(job, work)


def run_here(job: Job, work: Work) -> Done:
    for chunk, columns in work:
        yield chunk, job.run(columns)


def run_on_cores(job: Job, work: Work, jobs: int) -> Done:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker, (job,))
    try:
        yield from _in_order(job, work, partial(_submit, pool), lambda: jobs * _AHEAD)
    except BrokenExecutor:
        raise error("a worker process died", hint="It may have run out of memory: try fewer --jobs.") from None
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:  # nobody wants the chunks that they are on
            worker.terminate()
        _close_our_ends(pool)
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _close_our_ends(pool: Any) -> None:
    """Or the pool waits for ever for the rest of a dead worker's result, or to send it a chunk (CPython gh-94777)."""
    with suppress(AttributeError, OSError):
        pool._result_queue._writer.close()  # noqa: SLF001
        pool._call_queue._reader.close()  # noqa: SLF001


def _submit(pool: ProcessPoolExecutor, columns: Columns) -> Any:
    with _interrupts_held():
        return pool.submit(_run_in_worker, columns)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker may start here. It inherits the mask, and so gets no Ctrl-C before it can ignore it.

    The mask does not shield us, as another thread can take the signal. Stopped halfway, we would leave a worker that
    the pool does not know of, and that keeps it from ever shutting down.
    """
    with ExitStack() as stack:
        caught: list[int] = []
        stack.callback(lambda: signal.raise_signal(signal.SIGINT) if caught else None)
        if threading.current_thread() is threading.main_thread() and callable(signal.getsignal(signal.SIGINT)):
            handler = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
            stack.callback(signal.signal, signal.SIGINT, handler)
        if hasattr(signal, "pthread_sigmask"):
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def run_on_cluster(job: Job, work: Work, address: str) -> Done:
    try:
        import distributed
    except ImportError:
        raise error(
            "--scheduler needs Dask", hint="Install rulestore with its 'dask' extra, on the workers too."
        ) from None
    try:
        with distributed.Client(address, timeout=20, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS)
            # Tasks, not scattered data: the scheduler can run a task again when its worker dies.
            shared = client.submit(_same, job, key=f"rulestore-job-{uuid.uuid4().hex}")

            def submit(columns: Columns) -> Any:
                return client.submit(_run_on_cluster, shared, _Sealed(columns), pure=False)

            yield from _in_order(job, work, submit, lambda: _AHEAD * max(sum(client.nthreads().values()), 1))
    except (OSError, ValueError, CancelledError, distributed.KilledWorker, ImportError) as fault:
        hint = "Check the scheduler, and that its workers have the same rulestore."
        raise error(f"the cluster at {address} failed: {fault}", hint=hint) from None


def _in_order(job: Job, work: Work, submit: Callable[[Columns], Any], room: Callable[[], int]) -> Done:
    pending: deque[tuple[Any, Any]] = deque()
    for chunk, columns in work:
        pending.append((chunk, submit(columns)))
        while len(pending) >= room():
            yield pending[0][0], _awaited(job, pending.popleft()[1])
    for chunk, future in pending:
        yield chunk, _awaited(job, future)


def _awaited(job: Job, future: Any) -> Any:
    """An engine's time limit does not travel with it, so it is kept here."""
    while True:
        check_time_limits(job.engines)
        try:
            return future.result(timeout=_BETWEEN_LOOKS_AT_THE_TIME)
        except TimeoutError:
            if future.done():
                return future.result()


class _Sealed:
    """Keeps Dask from searching every cell for the name of a task."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns


def _same(job: Job) -> Job:
    return job


def _run_on_cluster(job: Job, sealed: _Sealed) -> Any:
    return job.run(sealed.columns)


def _start_worker(job: Job) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    leave_with_parent()
    _job.append(job)


def _run_in_worker(columns: Columns) -> Any:
    return _job[0].run(columns)
