"""Tasks whose workers were retired under them. Dask counts only deaths, and would restart these for ever."""

import time
from collections import Counter
from collections.abc import Mapping
from typing import Any

from distributed import Scheduler

from netcohort.dask_cluster.internals import running_tasks

MOST_INTERRUPTIONS = 4
_SAMPLING_SECONDS = 5.0
"""A chain that is running has said so within this time."""


class Interruptions:
    def __init__(self, scheduler: Scheduler) -> None:
        self._scheduler = scheduler
        self._workers = dict(scheduler.workers)
        """The scheduler forgets a worker just before it says that the worker has gone."""
        self._counts: Counter[Any] = Counter()
        self._sampled: dict[str, float] = {}
        """When a chain of each output last advanced."""

    def note_worker(self, address: str) -> None:
        self._workers[address] = self._scheduler.workers[address]

    def note_progress(self, output: str) -> None:
        self._sampled[output] = time.monotonic()

    def note_departure(self, event: Mapping[str, Any]) -> list[Any]:
        """Returns the keys of the tasks that were running on a worker that was retired."""
        worker = self._workers.pop(event["worker"], None)
        keys = [task.key for task in running_tasks(worker)] if worker and event.get("expected") else []
        alive = {key: count for key, count in self._counts.items() if key in self._scheduler.tasks}
        self._counts = Counter(alive) + Counter(keys)
        return keys

    def too_often(self) -> list[Any]:
        return [key for key, count in self._counts.items() if count >= MOST_INTERRUPTIONS]

    def is_crowded_out(self, output: str) -> bool:
        """Whether every thread is taken by the chains of other runs."""
        if not self.was_crowded_out(output, time.monotonic() - _SAMPLING_SECONDS):
            return False
        workers = self._scheduler.workers.values()
        chains = [
            task for worker in workers for task in running_tasks(worker) if task.prefix.name == "sample"
        ]
        return len(chains) >= self._scheduler.total_nthreads

    def was_crowded_out(self, output: str, since: float) -> bool:
        """Whether the workers have been sampling, but only for other runs."""
        return self._sampled.get(output, 0.0) < since < max(self._sampled.values(), default=0.0)
