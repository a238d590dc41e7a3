"""Running tasks: small work in this process, and the rest on Dask workers that have our source."""

import logging
import queue
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any

from integrals.core import files
from integrals.core.failures import RunError

# About what it costs to start a local cluster.
_SMALL_SECONDS = 3.0
_COUNT_SECONDS = 2.0
_REMINDER_SECONDS = 10.0
# Taken at import: a long-lived worker must answer for the code that it loaded, not for what is on disk now.
_IDENTITY = {"source hash": files.source_hash("*.py")} | {
    name: files.version_of(name) for name in ("numpy", "scipy", "numba", "mpmath")
}


class Task:
    """function(*arguments), known to the caller by `tag`."""

    def __init__(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        self.tag, self.function, self.arguments = tag, function, arguments


class Workers:
    """Without `connect`, every task runs in this process; with `spare_cluster`, small work does.

    `progress` is told the finished share of each run of tasks. `news` is called now and then while the cluster is in
    use. It gives the latest trouble, and raises if no worker can come.
    """

    def __init__(
        self,
        connect: Callable[[], Any] | None = None,
        patience: float = 0.0,
        spare_cluster: bool = False,
        progress: Callable[[float], None] = lambda _: None,
        news: Callable[[], str] = str,
    ) -> None:
        self._news = news
        self._connect, self._patience, self._spare_cluster, self._progress = connect, patience, spare_cluster, progress

    def run(self, tasks: Iterable[Task], total: int, title: str, seconds: float) -> Iterator[tuple[Any, Any]]:
        """Yield (tag, result) in the order of completion. `seconds` estimates the whole work."""
        waiting, finished, started = iter(tasks), 0, time.monotonic()
        while finished < total and self._stays_here(total - finished, seconds):
            task = next(waiting)
            yield task.tag, task.function(*task.arguments)
            finished += 1
            self._progress(finished / total)
            # Foreign code can be far slower than the estimate.
            if (spent := time.monotonic() - started) > _SMALL_SECONDS:
                seconds = spent / finished * (total - finished)
        for outcome in self._on_cluster(waiting, total - finished, title):
            yield outcome
            finished += 1
            self._progress(finished / total)

    def _stays_here(self, tasks: int, seconds: float) -> bool:
        return self._connect is None or (self._spare_cluster and (tasks == 1 or seconds < _SMALL_SECONDS))

    @cached_property
    def _client(self) -> Any:
        assert self._connect is not None
        return self._connect()

    def _on_cluster(self, waiting: Iterator[Task], total: int, title: str) -> Iterator[tuple[Any, Any]]:
        """Only a few tasks for each worker are submitted at a time, so memory does not grow with their number."""
        running: dict[Any, Any] = {}
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        submitted, window, counted = 0, 0, 0.0
        while submitted < total or running:
            if not window or time.monotonic() - counted >= _COUNT_SECONDS:
                window, counted = 2 * self._count_workers() + 2, time.monotonic()
            for task in islice(waiting, max(window - len(running), 0)):
                # Dask would take the newest task first, and leave gaps all over a study that is stopped.
                future = self._client.submit(_Call(task.function, task.arguments), pure=False, priority=-submitted)
                running[future], submitted = task.tag, submitted + 1
                future.add_done_callback(done.put)
            try:
                future = done.get(timeout=_COUNT_SECONDS)
            except queue.Empty:
                continue
            yield running.pop(future), _result(future, title)

    def _count_workers(self) -> int:
        client = self._client
        deadline, reminder = time.monotonic() + self._patience, time.monotonic() + _REMINDER_SECONDS
        while True:
            trouble = self._news()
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
                    "see the cluster's logs, or raise `cluster.timeout`" + f". Its last note: {trouble}" * bool(trouble)
                )
            if time.monotonic() > reminder:
                logging.getLogger(__name__).warning("waiting for a worker, for up to %g s", self._patience)
                reminder = deadline
            time.sleep(0.1)

    def close(self) -> None:
        if "_client" in vars(self):
            self._client.close(timeout=5)


class _Call:
    """Carries its arguments out of Dask's sight, which would search them for keys."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._function, self._arguments, self._identity = function, arguments, _IDENTITY
        self.__name__ = function.__name__

    def __call__(self) -> Any:
        from distributed import get_worker

        for name, expected in self._identity.items():
            if _IDENTITY[name] != expected:
                raise RunError(
                    f"refused the worker {get_worker().address}: its {name} is {_IDENTITY[name]}, ours is "
                    f"{expected}; install the same code on the workers and restart them"
                )
        return self._function(*self._arguments)


def _result(future: Any, title: str) -> Any:
    from distributed import KilledWorker

    if future.cancelled():
        raise RunError(f"{title}: a task was cancelled; the connection to the Dask scheduler was lost")
    try:
        return future.result()
    except KilledWorker:
        raise RunError(
            f"{title}: one chunk took down several workers in turn; check their memory and wall time"
        ) from None
    except ImportError as error:
        raise RunError(f"{title}: a worker lacks a module ({error}); install the same code there") from None
