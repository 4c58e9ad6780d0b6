"""Having the workers import the tasks while the client does. Importing this module imports no Numba."""

import asyncio
import importlib
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Client


def import_on_workers(client: "Client") -> None:
    # This only saves time: a lost connection is reported by whatever comes next.
    with suppress(OSError):
        client.run(_import_tasks, wait=False, on_error="ignore")


async def _import_tasks() -> None:
    """On the event loop, where tasks are unpickled: two threads that import Numba at once can fail."""
    await asyncio.sleep(0.01)  # The reply goes out first.
    importlib.import_module("netcohort.run.tasks.graph")
