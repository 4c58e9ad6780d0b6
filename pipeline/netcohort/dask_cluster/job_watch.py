"""Noticing jobs that were refused or have ended. dask-jobqueue would wait for their workers for ever."""

import asyncio
import os
import re
import subprocess
import time
from typing import Any

from distributed import Scheduler, SchedulerPlugin

from netcohort.dask_cluster.messages import notify
from netcohort.dask_cluster.metadata import FIRST_TASK, JOB_FAILURE, QUEUED
from netcohort.dask_cluster.settings import JobQueue

RETRY_SECONDS = 60
LONGEST_PAUSE = 30

# The command that asks after a job, and what it prints of one that has left the queue.
_QUERIES = {
    "slurm": (["squeue", "--noheader", "--jobs"], r"\A\s*\Z|Invalid job id"),
    "pbs": (["qstat"], r"Unknown Job|has finished"),
    "sge": (["qstat", "-j"], r"do not exist"),
}


class JobWatch(SchedulerPlugin):
    """Frees the place of each dead job, so that another is submitted, and records why it failed."""

    name = "netcohort-job-watch"

    def __init__(self, cluster: Any, settings: JobQueue) -> None:
        self._cluster, self._settings = cluster, settings
        self._connected: set[str] = set()
        """Jobs that have had a worker."""
        self._first_seen: dict[str, float] = {}
        self._next_query: dict[str, float] = {}
        self._failures: dict[str, tuple[float, str]] = {}

    async def start(self, scheduler: Scheduler) -> None:
        scheduler.set_metadata([QUEUED], True)
        self._task = asyncio.create_task(self._watch(scheduler))

    async def before_close(self) -> None:
        self._task.cancel()

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self._connected.add(self._job_of(scheduler.workers[worker].name))

    def _job_of(self, worker_name: Any) -> str:
        return str(worker_name).rpartition("-")[0] if self._settings.processes > 1 else str(worker_name)

    async def _watch(self, scheduler: Scheduler) -> None:
        while True:
            await asyncio.sleep(0.5)
            working = {self._job_of(worker.name) for worker in scheduler.workers.values()}
            for name, job in list(self._cluster.workers.items()):
                if name not in working:
                    await self._review(name, job, scheduler)
            failures = [text for name, (_, text) in self._failures.items() if name in self._cluster.workers]
            # While another job may yet start, a run has reason to wait.
            hopeless = failures and len(failures) == len(self._cluster.workers)
            scheduler.set_metadata([JOB_FAILURE], failures[-1] if hopeless else None)

    async def _review(self, name: str, job: Any, scheduler: Scheduler) -> None:
        now = time.monotonic()
        if name in self._failures:
            if now > self._failures[name][0] + RETRY_SECONDS:
                self._forget(name)
            return
        if job.refusal is not None:
            failure = f"the job queue refused a worker's job: {job.refusal}; correct the cluster file"
        elif not await self._has_ended(name, job.job_id, now):
            return
        elif name in self._connected:
            self._forget(name)
            return
        else:
            failure = (
                f"job {job.job_id} ended before its worker reached the scheduler; read its log in "
                f"{self._settings.log_directory or os.getcwd()}, "
                "and check `prologue`, `python` and `interface`"
            )
        self._failures[name] = (now, failure)
        # A run that waits for its first worker reports the failure itself.
        if not any(str(key).startswith(FIRST_TASK) for key in scheduler.tasks):
            notify(f"warning: {failure}")

    async def _has_ended(self, name: str, job_id: str, now: float) -> bool:
        """Asks less and less often, to spare the queue's controller."""
        waited = now - self._first_seen.setdefault(name, now)
        if now < self._next_query.setdefault(name, now + 1):
            return False
        self._next_query[name] = now + min(LONGEST_PAUSE, 1 + waited / 2)
        command, gone = _QUERIES[self._settings.type]
        try:
            answer = await asyncio.to_thread(
                subprocess.run, [*command, job_id], capture_output=True, text=True, timeout=LONGEST_PAUSE
            )
        except (OSError, subprocess.TimeoutExpired):
            return False
        return re.search(gone, answer.stdout + answer.stderr) is not None

    def _forget(self, name: str) -> None:
        for table in (self._cluster.worker_spec, self._cluster.workers, self._failures):
            table.pop(name, None)
        self._first_seen.pop(name, None)
        self._next_query.pop(name, None)
