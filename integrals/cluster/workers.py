"""Running tasks on a Dask cluster: a bounded number at a time, and only on workers with our source."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any

from integrals.core import files

_PROGRESS_SECONDS = 10.0
_POLL_SECONDS = 1.0
# Taken at import: a long-lived worker must answer for the code that it loaded, not for what is on disk now.
_IDENTITY = {"source hash": files.source_hash("**/*.py")} | {
    name: files.version_of(name) for name in ("numpy", "scipy", "numba", "mpmath")
}


class RunError(RuntimeError):
    """The run cannot go on, for a reason that the message gives in full."""


class Task:
    """function(*arguments), known to the caller by `tag`."""

    def __init__(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        self.tag, self.function, self.arguments = tag, function, arguments


class Workers:
    """Connects at the first task, so that a job with nothing left to compute needs no cluster."""

    def __init__(self, connect: Callable[[], Any], patience: float) -> None:
        self._connect, self._patience = connect, patience
        self._shared: dict[str, Any] = {}

    @cached_property
    def _client(self) -> Any:
        client = self._connect()
        self._count_workers(client)
        return client

    def shared(self, key: str, value: Any) -> Any:
        """A handle on a value that many tasks take, so that it travels to each worker once."""
        if key not in self._shared:
            self._shared[key] = self._client.submit(_Call(_unwrap, (value,)), pure=False)
        return self._shared[key]

    def run(self, tasks: Iterable[Task], total: int, title: str) -> Iterator[tuple[Any, Any]]:
        """Yield (tag, result) in the order of completion."""
        if not total:
            return
        from distributed import Future, wait

        client, waiting, finished = self._client, iter(tasks), 0
        running: dict[Any, Any] = {}
        started = reported = counted = time.monotonic()
        window = 2 * self._count_workers(client) + 2
        while finished < total:
            for task in islice(waiting, max(window - len(running), 0)):
                plain = tuple(each for each in task.arguments if not isinstance(each, Future))
                handles = [each for each in task.arguments if isinstance(each, Future)]
                # Dask would take the newest task first, and leave gaps all over a study that is stopped.
                place = finished + len(running)
                running[client.submit(_Call(task.function, plain), *handles, pure=False, priority=-place)] = task.tag
            try:
                done = wait(list(running), timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                done = []
            for future in done:
                yield running.pop(future), _result(future, title)
                finished += 1
            now = time.monotonic()
            if now - counted > _POLL_SECONDS and finished < total:
                window, counted = 2 * self._count_workers(client) + 2, now
            if now - reported > _PROGRESS_SECONDS:
                print(f"{title}: {finished} of {total} chunks after {now - started:.0f} s", file=sys.stderr)
                reported = now

    def _count_workers(self, client: Any) -> int:
        deadline, reminder = time.monotonic() + self._patience, time.monotonic() + _PROGRESS_SECONDS
        while True:
            try:
                if client.status == "running" and (count := len(client.nthreads())):
                    return count
                lost = client.status == "closed"
            except (OSError, AttributeError):
                lost = True
            if lost:
                raise RunError("the connection to the Dask scheduler was lost")
            if time.monotonic() > deadline:
                raise RunError(
                    f"the cluster has had no worker for {self._patience:g} s; "
                    "see the cluster's logs, or raise `cluster.timeout`"
                )
            if time.monotonic() > reminder:
                print(f"waiting for a worker, for up to {deadline - time.monotonic():.0f} s more", file=sys.stderr)
                reminder += 30 * _PROGRESS_SECONDS
            time.sleep(0.1)

    def close(self) -> None:
        if "_client" in vars(self):
            self._client.close(timeout=5)


class _Call:
    """Carries its arguments out of Dask's sight, which would search them for keys. Handles come last."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._function, self._arguments, self._identity = function, arguments, _IDENTITY
        self.__name__ = function.__name__

    def __call__(self, *handles: Any) -> Any:
        from distributed import get_worker

        for name, expected in self._identity.items():
            if _IDENTITY[name] != expected:
                raise RunError(
                    f"refused the worker {get_worker().address}: its {name} is {_IDENTITY[name]}, ours is "
                    f"{expected}; install the same code on the workers and restart them"
                )
        return self._function(*self._arguments, *handles)


def _unwrap(value: Any) -> Any:
    return value


def _result(future: Any, title: str) -> Any:
    from distributed import KilledWorker

    if future.cancelled():
        raise RunError(f"{title}: a task was cancelled; the connection to the Dask scheduler was lost")
    try:
        return future.result()
    except KilledWorker:
        raise RunError(f"{title}: one chunk took down several workers in turn; check their memory") from None
    except ImportError as error:
        raise RunError(f"{title}: a worker lacks a module ({error}); install the same code there") from None
