"""Run tasks: small amounts of work in this process, and the rest on Dask workers that have the same code as we do."""

import logging
import queue
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import count, islice
from typing import Any

from integrals.core import files
from integrals.core.failures import RunError

# About the time to start a local cluster. Work that takes less stays in this process.
_SMALL_SECONDS = 3.0
_COUNT_SECONDS = 2.0
_REMINDER_SECONDS = 10.0
# Computed at import, so that a long-lived worker reports the code that it loaded, not what is on disk now.
_IDENTITY = {"source hash": files.source_hash("*.py")} | {
    name: files.version_of(name) for name in ("numpy", "scipy", "numba", "mpmath")
}


class Task:
    """A call function(*arguments) to be run. Its result is handed back together with `tag`."""

    def __init__(self, tag: Any, function: Callable[..., Any], *arguments: Any) -> None:
        self.tag, self.function, self.arguments = tag, function, arguments


class Workers:
    """Runs tasks in this process, or on the Dask cluster whose client `connect()` returns.

    Without `connect` all tasks run in this process, and with `spare_cluster` small work does. `patience` is the seconds
    to wait for a worker. `progress` is called with the finished fraction of the tasks. `news` is polled while the
    cluster is in use; it returns the cluster's latest problem, and raises if no worker can be had.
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
        """Run `total` tasks, and yield (tag, result) as each finishes. `seconds` estimates the time for all."""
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
        """Run tasks on the cluster, submitting only a few per worker at a time so that memory use stays bounded."""
        running: dict[Any, Task] = {}
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        submitted, window, counted, priorities = 0, 0, 0.0, count(0, -1)

        def submit(task: Task) -> None:
            # Dask would take the newest task first, and leave gaps all over a study that is stopped.
            future = self._client.submit(_Call(task.function, task.arguments), pure=False, priority=next(priorities))
            running[future] = task
            future.add_done_callback(done.put)

        while submitted < total or running:
            if not window or time.monotonic() - counted >= _COUNT_SECONDS:
                working, stalled = self._wait_for_workers()
                window, counted = 2 * working + 2, time.monotonic()
                # A paused worker never gives up its tasks, so submit them again.
                held = {key for keys in self._client.processing(stalled).values() for key in keys} if stalled else set()
                for future in [future for future in running if future.key in held]:
                    submit(running.pop(future))
                    future.cancel()
            for task in islice(waiting, max(window - len(running), 0)):
                submit(task)
                submitted += 1
            try:
                future = done.get(timeout=_COUNT_SECONDS)
            except queue.Empty:
                continue
            if future in running:
                yield running.pop(future).tag, _result(future, title)

    def _wait_for_workers(self) -> tuple[int, list[str]]:
        """Wait for a usable Dask worker. Return the number of usable workers and the addresses of the stalled ones."""
        client, start = self._client, time.monotonic()
        deadline, reminder = start + self._patience, start + _REMINDER_SECONDS
        while True:
            trouble, stalled = self._news(), []
            try:
                workers = client.scheduler_info(n_workers=-1)["workers"] if client.status == "running" else {}
                stalled = [address for address, worker in workers.items() if _is_stalled(worker)]
                if len(workers) > len(stalled):
                    return len(workers) - len(stalled), stalled
                lost = client.status == "closed"
            except (OSError, AttributeError):
                lost = True
            if stalled and time.monotonic() > deadline:
                raise RunError(
                    f"every worker of the cluster, such as {stalled[0]}, has been paused for {self._patience:g} s, "
                    "since it uses most of its memory limit; start the workers with a larger --memory-limit"
                )
            if lost:
                raise RunError("the connection to the Dask scheduler was lost")
            if time.monotonic() > deadline:
                last_note = f". The cluster's last message: {trouble}" if trouble else ""
                raise RunError(
                    f"the cluster has had no worker for {self._patience:g} s; "
                    f"see the cluster's logs, or raise `cluster.timeout`{last_note}"
                )
            if time.monotonic() > reminder:
                logging.getLogger(__name__).warning("waiting for a worker, for up to %g s", self._patience)
                reminder = deadline
            time.sleep(0.1)

    def close(self) -> None:
        if "_client" in vars(self):
            self._client.close(timeout=5)


def _is_stalled(worker: dict[str, Any]) -> bool:
    """Whether Dask has paused a worker near its memory limit, and no running task is left that could free memory."""
    counts = worker["metrics"].get("task_counts", {})
    return worker["status"] == "paused" and not (counts.get("executing") or counts.get("long-running"))


class _Call:
    """A task as sent to a Dask worker. It refuses to run there if the source or the library versions differ from ours.

    Keeping the arguments in an object also stops Dask from searching them for task keys.
    """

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
            f"{title}: several workers in turn died while computing the same chunk of points; "
            "check their memory and wall time"
        ) from None
    except ImportError as error:
        raise RunError(f"{title}: a worker lacks a module ({error}); install the same code there") from None
