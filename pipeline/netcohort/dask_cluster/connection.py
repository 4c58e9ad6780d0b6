"""From the command line's cluster options to a connected client."""

from __future__ import annotations

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from netcohort.dask_cluster.settings import (
    LOOPBACK,
    WORKER_SECONDS,
    ClusterSettings,
    ExistingScheduler,
    load_settings,
)
from netcohort.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

DASHBOARD_HOST = "netcohort-dashboard-host"
"""Scheduler metadata: where the dashboard of a scheduler that netcohort started listens."""
SHOW_LOGS = "DASK_LOGGING__DISTRIBUTED"

_settings_of: WeakKeyDictionary[Client, ClusterSettings] = WeakKeyDictionary()


@contextmanager
def open_client(
    cluster_file: str | os.PathLike[str] | None = None, scheduler: str | None = None
) -> Iterator[Client]:
    """A client of a cluster file's Dask cluster, of the scheduler at an address, or of an embedded one.

    Whatever this starts, it stops on the way out.
    """
    settings = choose_settings(cluster_file, scheduler)
    with ExitStack() as stack:
        stack.enter_context(_quiet_dask())
        if settings is None:
            from netcohort.dask_cluster.embedded import embedded_client

            yield stack.enter_context(embedded_client())
            return
        from netcohort.dask_cluster.existing import existing_client, running_instance

        settings = running_instance(settings) or settings
        if isinstance(settings, ExistingScheduler):
            client = stack.enter_context(existing_client(settings))
        else:
            from netcohort.dask_cluster.starting import started_client

            client = stack.enter_context(started_client(settings))
        _settings_of[client] = settings
        yield client


def choose_settings(
    cluster_file: str | os.PathLike[str] | None, scheduler: str | None
) -> ClusterSettings | None:
    """The checked settings that the two options stand for; None means the embedded cluster."""
    if cluster_file is not None and scheduler is not None:
        raise InputError("--cluster and --scheduler both name a Dask cluster; give only one of them")
    if scheduler is not None:
        return ExistingScheduler(address=scheduler)
    return None if cluster_file is None else load_settings(cluster_file)


def is_embedded(client: Client) -> bool:
    """Whether the workers are threads of this process, and so share its code, files and credentials."""
    return client.scheduler is not None and client.scheduler.address.startswith("inproc://")


def dashboard_url(client: Client) -> str:
    """The address of the netcohort page of the dashboard."""
    from distributed.comm.addressing import get_address_host
    from distributed.utils import format_dashboard_link

    if is_embedded(client):
        host = LOOPBACK
    else:
        host = client.get_metadata([DASHBOARD_HOST], "0.0.0.0")
        host = get_address_host(client.scheduler.address) if host == "0.0.0.0" else host
    port = client.scheduler_info(n_workers=0)["services"]["dashboard"]
    link = format_dashboard_link(f"[{host}]" if ":" in host else host, port)
    return link.removesuffix("/").removesuffix("/status") + "/netcohort"


def worker_timeout(client: Client) -> float:
    return getattr(_settings_of.get(client), "worker_timeout", WORKER_SECONDS)


def notify(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs a traceback for each failure that netcohort reports in words."""
    import distributed.config  # noqa: F401 (importing it sets up the loggers)

    if SHOW_LOGS in os.environ:
        yield
        return
    # The handlers are silenced rather than the loggers, so that the dashboard's log pages still fill.
    targets: list[logging.Handler | logging.Logger] = [*logging.getLogger("distributed").handlers]
    targets += map(logging.getLogger, ("tornado", "bokeh", "dask_jobqueue"))
    levels = [target.level for target in targets]
    for target in targets:
        target.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for target, level in zip(targets, levels, strict=True):
            target.setLevel(level)
