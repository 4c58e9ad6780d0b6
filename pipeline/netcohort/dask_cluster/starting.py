"""Starting a Dask cluster whose scheduler lives in this process."""

import asyncio
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, Security, SpecCluster

from netcohort import stray_warnings
from netcohort.dask_cluster.dashboard.mounting import mount_dashboard
from netcohort.dask_cluster.metadata import DASHBOARD_HOST
from netcohort.dask_cluster.settings import LOOPBACK, JobQueue, LocalProcesses
from netcohort.dask_cluster.tls import security_for
from netcohort.errors import NetcohortError
from netcohort.stray_warnings import SHOW_LOGS

# At Dask's defaults, 10 and 20 ms, the polling of every process competes with the samplers for cores.
_SLOW_POLLING = {"distributed.worker.profile.interval": "200ms", "distributed.admin.tick.interval": "200ms"}


@contextmanager
def started_client(settings: LocalProcesses | JobQueue) -> Iterator[Client]:
    security = security_for(settings.tls)
    options = {
        "dashboard": False,
        "dashboard_address": f"{settings.dashboard_host}:{settings.dashboard_port}",
        "scheduler_file": settings.scheduler_file,
        "port": settings.port,
    }
    with ExitStack() as stack:
        stack.enter_context(_unwinding_on_termination())
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Port .* is already in use")
                if isinstance(settings, LocalProcesses):
                    cluster = _local_cluster(settings, security, options)
                else:
                    from netcohort.dask_cluster.job_queue import job_queue_cluster

                    cluster = job_queue_cluster(settings, security, options)
        except RuntimeError as error:
            raise NetcohortError(
                f"cannot start the Dask cluster ({error.__cause__ or error}); check that `host` or "
                "`interface` belongs to this machine, that `port` is free "
                "and that `scheduler_file` can be written"
            ) from None
        if settings.scheduler_file:
            stack.callback(Path(settings.scheduler_file).unlink, missing_ok=True)
        stack.callback(_close, cluster)
        cluster.sync(mount_dashboard, cluster.scheduler)
        client = stack.enter_context(Client(cluster, security=security, set_as_default=False))
        client.set_metadata(DASHBOARD_HOST, settings.dashboard_host)
        yield client


@contextmanager
def _unwinding_on_termination() -> Iterator[None]:
    """`kill` or a closed terminal would otherwise end this process at once, with its jobs left queued."""
    numbers = []
    if threading.current_thread() is threading.main_thread():
        known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
        numbers = [number for number in known if signal.getsignal(number) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def _shielding_new_threads() -> Iterator[None]:
    """Ctrl-C reaches every process of the terminal. Workers leave it to this one, which closes them.

    A blocked signal is handed down to the cluster's threads, and by them to every worker that they ever
    start, from its first instruction on. This thread gets a Ctrl-C that came meanwhile on the way out.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    # Whichever thread starts the tracker has the signal unblocked afterwards.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _local_cluster(
    settings: LocalProcesses, security: Security | None, options: dict[str, Any]
) -> SpecCluster:
    threads = max(1, CPU_COUNT // settings.processes) if settings.threads == "auto" else settings.threads
    with ExitStack() as on_failure:
        with _shielding_new_threads(), dask.config.set(_SLOW_POLLING):
            cluster = LocalCluster(
                n_workers=0,
                threads_per_worker=threads,
                processes=True,
                host=settings.host,
                security=security,
                scheduler_kwargs=options,
                silence_logs=False if SHOW_LOGS in os.environ else logging.CRITICAL + 1,
                preload=[stray_warnings.__name__],
                memory_limit=settings.memory_limit or 1 / settings.processes,
                # A task's memory cannot be spilled, so a worker that paused at its limit would never go on.
                config={"distributed.worker.memory.pause": False, **_SLOW_POLLING},
            )
            on_failure.callback(_close, cluster)
        # LocalCluster cannot give the workers' HTTP servers an address without loading Bokeh into each.
        cluster.new_spec["options"]["dashboard_address"] = f"{LOOPBACK}:0"
        cluster.scale(settings.processes)
        cluster.sync(_started, cluster)
        on_failure.pop_all()
    return cluster


async def _started(cluster: SpecCluster) -> None:
    # Ctrl-C cancels this wait. Were the start cancelled too, closing would not know of the new workers.
    await asyncio.shield(cluster)


def _close(cluster: SpecCluster) -> None:
    # Closing raises again the failure of any worker or job, which has been reported by then.
    with suppress(Exception):
        cluster.close()
