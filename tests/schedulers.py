"""A Dask cluster that somebody else has started."""

from contextlib import contextmanager

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def running_scheduler(site, *options, worker_env=None, worker=("dask",)):
    """A scheduler and a worker, as an administrator would start them in a folder of their own."""
    shared = ["--scheduler-file", site.folder / "scheduler.json", *LOOPBACK, *options]
    with (site.folder / "log").open("w") as log:
        site.start("scheduler", "--port", 0, *shared, program=["dask"], stdout=log)
        site.start(
            "worker",
            "--nthreads",
            1,
            "--no-nanny",
            *shared,
            program=worker,
            stdout=log,
            env=site.env | (worker_env or {}),
        )
    try:
        yield {"kind": "scheduler", "scheduler_file": str(site.folder / "scheduler.json"), "timeout": 90}
    finally:
        for process in site.processes():
            process.kill()
