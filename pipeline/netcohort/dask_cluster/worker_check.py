"""The checks that run on the scheduler and the workers.

This module travels to them by value and imports nothing of netcohort at its top, so that it also runs where
netcohort is missing or is another version.
"""

import asyncio
import sys
import uuid
from typing import Any

from distributed import Worker, WorkerPlugin


def version_problem(expected: str) -> str | None:
    try:
        from netcohort.version import __version__
    except ImportError:
        return f"does not have netcohort; install version {expected} in its environment and restart it"
    if __version__ != expected:
        return f"has netcohort {__version__} and this client has {expected}; install the same version on both"
    return None


def locate(probe: str) -> tuple[Any, str]:
    """The file system and the path in it. fsspec would cut a local path short at any `::`."""
    import fsspec

    return fsspec.url_to_fs(probe) if "://" in probe else (fsspec.filesystem("file"), probe)


def store_problem(probe: str, token: bytes) -> str | None:
    """Read what the client has just written into the output, and write beside it."""
    remedy = "put `output` on a disk that all workers share, or at a URL for which they have credentials"
    shown, action = probe.rpartition("/")[0], "read"
    try:
        filesystem, path = locate(probe)
        filesystem.invalidate_cache()
        if filesystem.cat_file(path) != token:
            return f"sees another folder than this client does at {shown}; {remedy}"
        action = "write to"
        reply = f"{path}-{uuid.uuid4().hex}"
        filesystem.pipe_file(reply, token)
        filesystem.rm_file(reply)
    except Exception as error:
        # Only the kind of error: the text of a storage library's exception may hold credentials.
        return f"cannot {action} the output {shown} ({type(error).__name__}); {remedy}"
    return None


class WorkerCheck(WorkerPlugin):
    """Checks a worker. As a plugin, it turns away one that joins later and fails, before it takes a task."""

    def __init__(self, name: str, version: str, store: tuple[str, bytes] | None) -> None:
        self.name, self.version, self.store = name, version, store
        self.checked: set[str] = set()

    async def problem(self) -> str | None:
        problem = await asyncio.to_thread(version_problem, self.version)
        if problem is None and self.store is not None:
            problem = await asyncio.to_thread(store_problem, *self.store)
        return problem

    async def setup(self, worker: Worker) -> None:
        if worker.address in self.checked or (problem := await self.problem()) is None:
            from netcohort.dask_cluster import blas

            blas.hold(f"{self.name} {worker.id}")
            return
        if self.name not in await worker.scheduler.get_metadata(keys=["netcohort-checks"], default=()):
            return  # the run has ended meanwhile, and has removed the file that the check reads
        await worker.scheduler.log_event(topic=self.name, msg={"worker": worker.address, "problem": problem})
        # As an expected departure, it does not count against the tasks that were already assigned to it.
        await worker.scheduler.unregister(
            address=worker.address, expected=True, close=False, stimulus_id=self.name
        )
        await worker.close(reason=f"netcohort: this worker {problem}", executor_wait=False)

    def teardown(self, worker: Worker) -> None:
        if blas := sys.modules.get("netcohort.dask_cluster.blas"):
            blas.release(f"{self.name} {worker.id}")
