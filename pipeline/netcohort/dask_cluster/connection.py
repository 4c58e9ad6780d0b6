"""From the command line's cluster options to a connected client."""

from __future__ import annotations

import os
import secrets
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from netcohort.dask_cluster.messages import quiet_dask
from netcohort.dask_cluster.metadata import DASHBOARD_HOST, DASHBOARD_KEY
from netcohort.dask_cluster.settings import (
    CONNECT_SECONDS,
    ENCRYPTED,
    LOOPBACK,
    WORKER_SECONDS,
    ClusterSettings,
    ExistingScheduler,
    load_settings,
)
from netcohort.errors import InputError, NetcohortError

if TYPE_CHECKING:
    from distributed import Client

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
        stack.enter_context(quiet_dask())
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


@contextmanager
def standing_client(cluster_file: str | os.PathLike[str] | None, scheduler: str | None) -> Iterator[Client]:
    """A client of a Dask cluster that outlives this process. Nothing is started."""
    settings = choose_settings(cluster_file, scheduler)
    if settings is None:
        raise InputError(
            "this needs a standing Dask cluster; name one with --cluster FILE or --scheduler ADDRESS "
            "(`netcohort cluster FILE` keeps one up)"
        )
    if not isinstance(settings, ExistingScheduler) and settings.scheduler_file is None:
        raise InputError(
            f"{cluster_file}: a Dask cluster started from this file would end with this command; add "
            f"`scheduler_file: scheduler.json` to it, and keep it up with `netcohort cluster {cluster_file}`"
        )
    from netcohort.dask_cluster.existing import existing_client, running_instance

    deadline = time.monotonic() + CONNECT_SECONDS  # It may be starting just now.
    while not (
        standing := settings if isinstance(settings, ExistingScheduler) else running_instance(settings)
    ):
        if time.monotonic() > deadline:
            raise NetcohortError(
                f"the Dask cluster of {cluster_file} is not up; "
                f"start it with `netcohort cluster {cluster_file}`"
            )
        time.sleep(0.2)
    with quiet_dask(), existing_client(standing) as client:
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
    """The address of the netcohort page of the dashboard, with the key that it needs under TLS."""
    from distributed.comm.addressing import get_address_host
    from distributed.utils import format_dashboard_link

    if is_embedded(client):
        host = LOOPBACK
    else:
        host = client.get_metadata([DASHBOARD_HOST], "0.0.0.0")
        host = get_address_host(client.scheduler.address) if host == "0.0.0.0" else host
    port = client.scheduler_info(n_workers=0)["services"]["dashboard"]
    link = format_dashboard_link(f"[{host}]" if ":" in host else host, port)
    page = link.removesuffix("/").removesuffix("/status") + "/netcohort"
    if not client.scheduler.address.startswith(ENCRYPTED):
        return page
    if client.get_metadata([DASHBOARD_KEY], None) is None:
        client.set_metadata(DASHBOARD_KEY, secrets.token_urlsafe(16))
    return f"{page}#key={client.get_metadata([DASHBOARD_KEY])}"


def worker_timeout(client: Client) -> float:
    return getattr(_settings_of.get(client), "worker_timeout", WORKER_SECONDS)
