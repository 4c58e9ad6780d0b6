"""The processor time of each task on a worker, and the longest path through the tasks of a run."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from dask.task_spec import Task
from dask.typing import Key
from distributed import Client

from netcohort.dask_cluster.events import publish_progress


@dataclass
class Timed:
    key: Key
    dependencies: set[Key]
    seconds: float = 0.0
    rounds: list[list[Key]] = field(default_factory=list)
    """The tasks that it handed out and waited for."""


_timed: list[Timed] = []
_current = threading.local()


def start_timing() -> None:
    """To be run on the worker. Dask's own records are of wall time, which counts a task's waiting."""
    call: Callable[..., Any] = Task.__call__
    get: Callable[..., Any] = Client.get

    def timed_call(task: Task, *arguments: Any) -> Any:
        if getattr(_current, "task", None):
            return call(task, *arguments)
        _current.task, started = Timed(task.key, set(task.dependencies)), time.thread_time()
        try:
            return call(task, *arguments)
        finally:
            _current.task.seconds = time.thread_time() - started
            _timed.append(_current.task)
            _current.task = None

    def noted_get(client: Client, graph: Any, keys: list[Key], **options: Any) -> Any:
        _current.task.rounds.append(keys)
        return get(client, graph, keys, **options)

    Task.__call__, Client.get = timed_call, noted_get  # type: ignore[assignment, method-assign]


def stand_in(stage: str, *_: Any) -> None:
    """All that the scheduler hears from a task."""
    if stage == "sample":
        publish_progress("stand-in", 0, 0, 1200, 1200, np.ones(1200, int), np.ones(1200))


def take_times() -> list[Timed]:
    taken, _timed[:] = _timed[:], []
    return taken


def longest_path(tasks: Sequence[Timed]) -> float:
    """In seconds, with a worker for every task."""
    by_key = {task.key: task for task in tasks}

    @cache
    def end(key: Key) -> float:
        task = by_key[key]
        waiting = sum(max(by_key[part].seconds for part in parts) for parts in task.rounds)
        return max(map(end, task.dependencies & by_key.keys()), default=0) + task.seconds + waiting

    return max(map(end, by_key), default=0)
