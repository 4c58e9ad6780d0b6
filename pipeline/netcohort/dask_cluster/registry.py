"""The scheduler's list of runs. It holds the drivers of submitted runs, so that they outlive their clients.

Only `REQUESTS` change it, and they come through the scheduler's own port, which TLS guards.
"""

import time
from typing import Any

from distributed import Scheduler, SchedulerPlugin

from netcohort.dask_cluster.events import TOPIC
from netcohort.dask_cluster.health import hindrance, survey_workers
from netcohort.dask_cluster.internals import forgive_worker_deaths
from netcohort.dask_cluster.interruptions import Interruptions
from netcohort.dask_cluster.metadata import DRIVER_TASK, JOB_FAILURE, REGISTRY
from netcohort.dask_cluster.records import Record

MAX_ENDED = 1000
MAX_LOG_LINES = 200
REQUESTS = ("add", "turn", "begin", "update", "end", "cancel", "runs", "run", "workers")
_PROGRESS = ("stage", "sampled", "chains_done", "n_chains", "seconds_left")


class Registry(SchedulerPlugin):
    name = REGISTRY
    idempotent = True

    def __init__(self) -> None:
        self.records: dict[str, Record] = {}
        """Oldest first."""

    async def start(self, scheduler: Scheduler) -> None:
        self.scheduler, self._interruptions = scheduler, Interruptions(scheduler)
        scheduler.handlers["netcohort_runs"] = self._answer
        scheduler.set_metadata([REGISTRY], True)

    def add(self, id: str, output: str, task: str | None = None, driver: str | None = None) -> bool:
        """List a run, by its driver's task or client. False if the task has not reached the scheduler yet."""
        if task is not None and task not in self.scheduler.tasks:
            return False
        for ended in [record for record in self.records.values() if record.has_ended][:-MAX_ENDED]:
            del self.records[ended.id]
        self.records[id] = Record(id, output, task, "queued" if task else "running", driver)
        if task is not None:
            self.scheduler.client_desires_keys([task], self.name)
            self._review(task)
        return True

    def turn(self, id: str) -> bool:
        """Whether a submitted run may begin. Each that is at work holds its input in a worker's memory."""
        if id not in self.records:
            return False
        forgive_worker_deaths(self.scheduler, self.records[id].task)  # `begin` keeps the count instead.
        others = [record for record in self.records.values() if record.task and not record.has_ended]
        created = self.records[id].created
        # One that comes earlier and has no thread to start on would otherwise hold up those that have.
        ahead = [
            other
            for other in others
            if other.id != id
            and (other.state == "running" or (other.created < created and self._waits(other)))
        ]
        return len(ahead) < max(2, self.scheduler.total_nthreads)

    def begin(self, id: str, driver: str, mark: str) -> dict[str, Any] | None:
        """A submitted run's driver takes over, unless the run has ended. `mark` is a digest of the store."""
        record = self.records[id]
        if record.has_ended:
            return None
        record.fruitless_starts = record.fruitless_starts + 1 if mark == record.mark else 0
        record.attempt, record.mark = record.attempt + 1, mark
        record.state, record.driver, record.stage = "running", driver, "starting"
        record.begun = record.heard = time.monotonic()
        return {
            "attempt": record.attempt,
            "fruitless": record.fruitless_starts,
            "delivered": record.is_delivered,
        }

    def update(self, id: str, driver: str, news: dict[str, Any]) -> bool:
        """Take in a driver's progress. False tells it to stop."""
        record = self.records.get(id)
        if record is None or record.driver != driver:
            return False
        record.heard = time.monotonic()
        record.log = [*record.log, *news.get("lines", ())][-MAX_LOG_LINES:]
        record.n_logged += len(news.get("lines", ()))
        record.is_delivered |= news.get("delivered", False)
        if not record.has_ended:
            vars(record).update({key: news[key] for key in _PROGRESS if key in news})
        return not record.has_ended

    def end(self, id: str, driver: str, news: dict[str, Any], outcome: dict[str, Any]) -> None:
        """A run that is complete counts as done, even if a cancellation came at the last moment."""
        self.update(id, driver, news)
        record = self.records.get(id)
        if record is None or record.driver != driver:
            return
        record.driver = None
        if outcome["state"] == "done" or not record.has_ended:
            record.result, record.bad_input = outcome.get("result"), outcome.get("bad_input", False)
            self._end(record, outcome["state"], outcome.get("error"))

    def cancel(self, id: str) -> None:
        if not self.records[id].has_ended:
            self._end(self.records[id], "cancelled")

    def runs(self) -> list[dict[str, Any]]:
        """Newest first."""
        reason = hindrance(self.workers())
        return [self._described(record, reason) for record in reversed(self.records.values())]

    def run(self, id: str, lines_seen: int = 0) -> dict[str, Any] | None:
        """A run's entry, with what it has said after so many lines, and what `netcohort run` would print."""
        if (record := self.records.get(id)) is None:
            return None
        return {
            "entry": self._described(record, hindrance(self.workers())),
            "lines": record.log[max(0, lines_seen - record.n_logged + len(record.log)) :],
            "n_lines": record.n_logged,
            "text": (record.result or {}).get("text"),
            "bad_input": record.bad_input,
        }

    def workers(self) -> dict[str, Any]:
        return survey_workers(self.scheduler) | {"interrupted": self._interruptions.too_often()}

    def add_worker(self, scheduler: Scheduler, worker: str) -> None:
        self._interruptions.note_worker(worker)

    def remove_client(self, scheduler: Scheduler, client: str) -> None:
        for record in self.records.values():
            if record.driver != client:
                continue
            record.driver = None
            if record.task and not record.has_ended:
                record.state, record.stage, record.seconds_left = "queued", None, None
            elif not record.has_ended:
                error = "its client was stopped or lost its connection; run the same command again to go on"
                self._end(record, "failed", error)

    def transition(self, key: Any, start: str, finish: str, *arguments: Any, **options: Any) -> None:
        if (
            isinstance(key, str)
            and key.startswith(DRIVER_TASK)
            and finish in ("memory", "erred", "forgotten")
        ):
            self.scheduler.loop.add_callback(self._review, key)

    def log_event(self, topic: str, msg: Any) -> None:
        if topic == TOPIC:
            self._interruptions.note_progress(msg["run"])
        elif topic == "all" and msg.get("action") == "remove-worker":
            retired = self._interruptions.note_departure(msg)
            for record in self.records.values():
                if record.task in retired and self._interruptions.was_crowded_out(
                    record.output, record.begun
                ):
                    record.mark = None  # It had no chance to gain anything.
        elif topic == JOB_FAILURE:
            for record in self.records.values():
                if record.state == "queued":
                    self._end(record, "failed", msg)

    def _answer(self, request: str, arguments: dict[str, Any]) -> Any:
        if request not in REQUESTS:
            raise ValueError(f"{request!r} is not a request")
        return getattr(self, request)(**arguments)

    def _described(self, record: Record, reason: str | None) -> dict[str, Any]:
        if reason is None and record.state == "running" and self._interruptions.is_crowded_out(record.output):
            reason = "waiting for a thread, behind other runs"
        return record.described(reason)

    def _waits(self, record: Record) -> bool:
        task = self.scheduler.tasks.get(record.task or "")
        return task is not None and task.processing_on is not None and task in task.processing_on.long_running

    def _review(self, key: str) -> None:
        """Fail a run whose driver's task has ended without a word."""
        task = self.scheduler.tasks.get(key)
        if task is not None and task.state not in ("memory", "erred"):
            return
        cause = "Dask dropped it" if task is None else task.exception_text or "it lost the scheduler"
        for record in self.records.values():
            if record.task == key and not record.has_ended:
                self._end(record, "failed", f"the run's driver did not finish ({cause}); submit it again")

    def _end(self, record: Record, state: str, error: str | None = None) -> None:
        record.end(state, error)
        if record.task is not None and self.name in self.scheduler.clients:
            self.scheduler.client_releases_keys([record.task], self.name)
