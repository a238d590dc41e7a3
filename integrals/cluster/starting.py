"""Start a Dask cluster, or connect to an existing one. Every cluster that we start accepts only TLS connections."""

import ipaddress
import json
import os
import shlex
import socket
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dask
from distributed import Client, LocalCluster, Security

from integrals.cluster.batch_jobs import BatchJobs
from integrals.cluster.systems import SYSTEMS, Queue, has_unknown_memory, script_options
from integrals.core import files
from integrals.core.failures import RunError
from integrals.study.config import Config

_LOOPBACK = "127.0.0.1"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
_QUIET = {
    # Dask would keep its last thousand messages, each with a chunk inside.
    "distributed.admin.low-level-log-length": 0,
    # Dask opens an HTTP port per process even without a dashboard. With no routes, the port serves nothing.
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    # Dask's locks on the workers' scratch folders would fail on many cluster file systems.
    "distributed.worker.use-file-locking": False,
    # Our workers hold no data that they could spill, so one that paused for lack of memory would never go on.
    "distributed.worker.memory.pause": False,
    # Every process would check on itself fifty times a second, on the cores that the workers need.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "2s",
}
# Relative to the results folder, where the cluster starts, because batch directives cannot quote a path.
_LOGS = "logs/workers"


def start(config: Config, folder: Path, cores: int) -> Any:
    """Start a local or batch cluster. Its TLS credentials go into `folder`, which only the user can read."""
    if not config.settings.cluster.tls:
        temporary = Security.temporary()
        for name, text in (("certificate.pem", temporary.tls_client_cert), ("key.pem", temporary.tls_client_key)):
            (folder / name).touch(mode=0o600)
            (folder / name).write_text(text)
    os.environ.update(_ONE_THREAD)
    dask.config.set(_QUIET)
    if config.settings.cluster.kind != "local":
        return batch_cluster(config, folder)
    return LocalCluster(
        n_workers=min(config.settings.cluster.workers or cores, cores),
        threads_per_worker=1,
        host=_LOOPBACK,
        protocol="tls://",
        security=_security(config, folder),
        dashboard_address=f"{_LOOPBACK}:0",
        worker_dashboard_address=f"{_LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=None,
        local_directory=str(folder),
    )


def batch_cluster(config: Config, folder: Path) -> Any:
    """Create a dask-jobqueue cluster with one worker per job. It submits no jobs; BatchJobs does that."""
    import dask_jobqueue

    settings = config.settings.cluster
    host = settings.host or socket.gethostname()
    arguments = ["--no-dashboard", "--dashboard-address", f"{_LOOPBACK}:0"]
    # Use the site's default interface unless the config sets `interface` or `host`. "" overrides that default.
    of_the_site = dask.config.get(f"jobqueue.{settings.kind}.interface", None)
    interface = settings.interface or ("" if settings.host else of_the_site or "")
    if has_unknown_memory(settings):
        arguments += ["--memory-limit", "0"]
    if not interface:
        arguments += ["--host", host if _is_loopback(host) else '"$(hostname)"']
    environment = _ONE_THREAD | {
        f"DASK_{key.upper().replace('.', '__').replace('-', '_')}": str(value) for key, value in _QUIET.items()
    }
    options = script_options(settings)
    options["job_script_prologue"] += [f"export {name}={shlex.quote(value)}" for name, value in environment.items()]
    cluster = getattr(dask_jobqueue, SYSTEMS[settings.kind].cluster_class)(
        **options,
        cores=1,
        processes=1,
        job_name="integrals",
        python=shlex.quote(sys.executable),
        worker_extra_args=arguments,
        interface=interface,
        security=_security(config, folder),
        protocol="tls://",
        log_directory=_LOGS,
        scheduler_options={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"}
        | ({"interface": interface} if interface else {"host": host}),
    )
    # dask-jobqueue writes the workers' paths into the script without quoting them.
    cluster.new_spec["options"]["security"] = _tls(*map(shlex.quote, _credentials(config, folder)))
    return cluster


def connect(config: Config, folder: Path, address: str | None = None) -> Any:
    """Connect a Dask client to our own cluster at `address`, or else to the scheduler that the config names."""
    settings = config.settings.cluster
    deadline = time.monotonic() + settings.patience
    dask.config.set(_QUIET)
    secure = bool(address or settings.tls)
    address = address or settings.address or _address_in(config.resolve(settings.scheduler_file or ""), deadline)
    try:
        return Client(
            address if "://" in address else f"{'tls' if secure else 'tcp'}://{address}",
            security=_security(config, folder) if secure else None,
            timeout=max(deadline - time.monotonic(), 1),
            set_as_default=True,
            direct_to_workers=False,
        )
    except (OSError, RuntimeError, ValueError, TypeError) as error:
        raise RunError(
            f"cannot reach the Dask scheduler at {address} within {settings.patience:g} s ({error}); "
            "check `cluster.address` and `cluster.tls`, or raise `cluster.timeout`"
        ) from None


def _address_in(path: Path, deadline: float) -> str:
    """Read the address from a scheduler file, waiting until `deadline` at most. Dask itself would wait for ever."""
    while True:
        try:
            return str(json.loads(files.read_text(path))["address"])
        except (ValueError, KeyError, TypeError):
            if time.monotonic() > deadline:
                raise RunError(
                    f"no scheduler address appeared in {path} in time; "
                    "check `cluster.scheduler_file`, or raise `cluster.timeout`"
                ) from None
            time.sleep(0.2)


def _credentials(config: Config, folder: Path) -> list[str]:
    """The paths of the CA file, the certificate and the key: the config's, or else the temporary ones in `folder`."""
    tls = config.settings.cluster.tls
    if tls:
        return [str(config.resolve(path)) for path in (tls.ca_file, tls.certificate, tls.key)]
    return [str(folder / name) for name in ("certificate.pem", "certificate.pem", "key.pem")]


def _security(config: Config, folder: Path) -> Any:
    return _tls(*_credentials(config, folder))


def _tls(ca_file: str, certificate: str, key: str) -> Any:
    roles = ("client", "scheduler", "worker")
    paths = {f"tls_{role}_cert": certificate for role in roles} | {f"tls_{role}_key": key for role in roles}
    return Security(require_encryption=True, tls_ca_file=ca_file, **paths)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def jobs_of(cluster: Any, config: Config, folder: Path, tell: Callable[[str], None]) -> BatchJobs:
    """Create the BatchJobs that submits a cluster's worker jobs, with scripts written by dask-jobqueue.

    Left to submit them itself, dask-jobqueue would never notice a job that dies early, and would give up at a refusal.
    """

    def script_for(name: str) -> Path:
        job = cluster.new_spec["cls"](cluster.scheduler_address, name=name, **cluster.new_spec["options"])
        files.write_text(folder / "job.sh", job.job_script())
        return folder / "job.sh"

    settings = config.settings.cluster
    return BatchJobs(Queue(settings), settings.workers or 1, script_for, config.results / _LOGS, tell)


def worker_names(cluster: Any) -> set[str]:
    async def names() -> set[str]:
        return {worker.name for worker in cluster.scheduler.workers.values()}

    return cluster.sync(names)
