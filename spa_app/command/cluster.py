"""`spa run --cluster`: the chunks of a closed loop, on the workers of a Dask scheduler."""

import secrets
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import partial
from typing import Any

from spa_core import InputError, __version__
from spa_core.numerics.chunks import Stopped
from spa_core.numerics.progress import Progress

PATIENCE = 10  # seconds, for the scheduler to answer and to have a worker


class ClusterExecutor(Executor):
    """Unlike Dask's own, it can end the tasks that have begun, and it knows when they have."""

    def __init__(self, client: Any) -> None:
        self._client, self._stop_name = client, f"spa-stop-{secrets.token_hex(8)}"

    def submit(self, work: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()

        def pass_on(task: Any) -> None:
            try:
                future.set_result(task.result())
            except BaseException as error:  # the thread that waits for it raises it again
                future.set_exception(error)

        self._client.submit(work, *arguments, pure=False, **options).add_done_callback(pass_on)
        return future

    @property
    def checkpoint(self) -> Progress:
        return partial(_stop_if_told, self._stop_name)

    def stop(self) -> None:
        from distributed import Event

        Event(self._stop_name, self._client).set()


@contextmanager
def cluster_at(address: str | None) -> Iterator[Executor | None]:
    """The scheduler at that address. With none, the work stays on this computer."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('--cluster needs Dask: pip install "spa-workbench[cluster]"') from error
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at '{address}'. {error}") from error
    with client:
        _check_workers(client, address)
        yield ClusterExecutor(client)


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=PATIENCE)
    except TimeoutError as error:
        raise InputError(f"The scheduler at '{address}' has no workers.") from error

    def version_there() -> str:  # a local function is sent whole, so it runs where we are missing
        try:
            from spa_core import __version__ as version
        except ImportError:
            return "none"
        return version

    if others := set(client.run(version_there).values()) - {__version__}:
        raise InputError(
            f"Every worker needs SPA Workbench {__version__}, and some have "
            f"{' or '.join(sorted(others))}."
        )


def _stop_if_told(name: str, done: float) -> None:
    from distributed import Event

    if Event(name).is_set():
        raise Stopped
