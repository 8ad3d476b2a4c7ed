"""Work that is split into chunks, and handed to a pool of processes or to any other executor."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Executor, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from multiprocessing.synchronize import Event
from types import ModuleType
from typing import Protocol, TypeVar, runtime_checkable

from spa_core.errors import InputError
from spa_core.numerics.progress import Progress, no_progress, part_of

T = TypeVar("T")
PAUSE = 0.2  # seconds between reports of progress
MOST_WORKERS = 61  # Windows allows no more
BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")

_stop_signal: Event | None = None  # in a worker of the pool below


class Stopped(Exception):
    """Ends a chunk whose result is no longer wanted."""


@runtime_checkable
class Stoppable(Protocol):
    """An executor that can end the chunks that have begun. Others are left to finish those."""

    @property
    def checkpoint(self) -> Progress:
        """Each chunk reports to this, which raises Stopped once `stop` has been called."""

    def stop(self) -> None: ...


def chunks_of(count: int, size: int) -> list[slice]:
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]


def in_chunks(
    work: Callable[[slice, Progress], T],
    chunks: Sequence[slice],
    progress: Progress = no_progress,
    executor: Executor | None = None,
) -> list[T]:
    """The result of each chunk, in order. By default they share the computer's cores.

    If `progress` raises, or a chunk does, nothing is left running.
    """
    if executor is not None:
        return _gathered(work, chunks, progress, executor)
    if (workers := min(usable_cores(), len(chunks), MOST_WORKERS)) < 2:
        return [
            work(chunk, partial(part_of, progress, done, len(chunks)))
            for done, chunk in enumerate(chunks)
        ]
    try:
        with _Pool(workers) as pool:
            return _gathered(work, chunks, progress, pool)
    except BrokenProcessPool as error:
        raise InputError(
            "A process that shared the work ended, perhaps for want of memory."
        ) from error


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _gathered(
    work: Callable[[slice, Progress], T],
    chunks: Sequence[slice],
    progress: Progress,
    executor: Executor,
) -> list[T]:
    checkpoint = executor.checkpoint if isinstance(executor, Stoppable) else no_progress
    futures = []
    try:
        for chunk in chunks:
            futures.append(executor.submit(work, chunk, checkpoint))
        while True:
            done, waiting = wait(futures, PAUSE, FIRST_EXCEPTION)
            for future in done:
                future.result()  # raises whatever its chunk did
            if not waiting:
                return [future.result() for future in futures]
            progress(len(done) / len(futures))
    except BaseException:
        if isinstance(executor, Stoppable):
            executor.stop()
        wait([future for future in futures if not future.cancel()])
        raise


class _Pool(ProcessPoolExecutor):
    """Fresh processes, as on Windows. To fork one that has threads, as a server does, can hang."""

    def __init__(self, workers: int) -> None:
        context = multiprocessing.get_context("spawn")
        self._stop_signal = context.Event()
        super().__init__(workers, context, _begin_worker, (self._stop_signal,))
        with _starting_workers():
            for _ in range(workers):  # each of these starts one
                self.submit(_await_others)

    @property
    def checkpoint(self) -> Progress:
        return _stop_if_told

    def stop(self) -> None:
        self._stop_signal.set()


@contextmanager
def _starting_workers() -> Iterator[None]:
    """A new process would run the user's script again, and claim a thread on every core."""
    main, blank = sys.modules["__main__"], ModuleType("__main__")
    unset = [name for name in BLAS_THREADS if name not in os.environ]
    sys.modules["__main__"] = blank
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        yield
    finally:
        for name in unset:
            os.environ.pop(name, None)
        if sys.modules["__main__"] is blank:
            sys.modules["__main__"] = main


def _await_others() -> None:
    """Nothing: a process takes far longer to start than the next task does to be handed in."""


def _begin_worker(stop_signal: Event) -> None:
    global _stop_signal
    _stop_signal = stop_signal
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which then stops us
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _stop_if_told(done: float) -> None:
    if _stop_signal is not None and _stop_signal.is_set():
        raise Stopped
