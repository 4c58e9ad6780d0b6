"""What the scheduler remembers of each chain's progress, in bounded memory."""

from dataclasses import dataclass, field
from typing import Any

from distributed import Scheduler, SchedulerPlugin

from netcohort.dask_cluster.dashboard.page import add_page
from netcohort.dask_cluster.events import RUNS_TOPIC, TOPIC

MAX_RUNS = 24
MAX_POINTS = 160


@dataclass
class ChainTrace:
    block: int
    chain: int
    iteration: int = 0
    iterations: int = 1
    changed: int = 0
    """The board's clock at the last event."""
    spacing: int = 1
    points: list[tuple[int, int, float]] = field(default_factory=list)
    """Iteration, cluster count and log posterior: `spacing` iterations or more apart, and then the latest."""

    def extend(self, event: dict[str, Any]) -> None:
        self.iteration, self.iterations = event["iteration"], event["iterations"]
        new = list(zip(event["at"], event["n_clusters"], event["log_posterior"], strict=True))
        if not new:
            return
        # A retried task goes back to its checkpoint and reports some iterations again.
        points = [point for point in self.points if point[0] < new[0][0]] + new
        self.spacing = max(1, -(-self.iterations // MAX_POINTS))
        self.points = []
        for point in points[:-1]:
            if not self.points or point[0] - self.points[-1][0] >= self.spacing:
                self.points.append(point)
        self.points.append(points[-1])


@dataclass
class RunProgress:
    started: int
    n_chains: int | None = None
    """Chains to sample in all blocks together, where the client has said."""
    chains: dict[tuple[int, int], ChainTrace] = field(default_factory=dict)


class ProgressBoard(SchedulerPlugin):
    name = "netcohort-progress"
    idempotent = True

    def __init__(self) -> None:
        self.runs: dict[str, RunProgress] = {}
        self.clock = 0

    async def start(self, scheduler: Scheduler) -> None:
        add_page(scheduler, self.changes)

    def log_event(self, topic: str, msg: Any) -> None:
        if topic not in (TOPIC, RUNS_TOPIC):
            return
        self.clock += 1
        name = msg["run"]
        if topic == RUNS_TOPIC or name not in self.runs:
            self.runs.pop(name, None)
            self.runs[name] = RunProgress(self.clock, msg.get("n_chains"))
            if len(self.runs) > MAX_RUNS:
                del self.runs[next(iter(self.runs))]
        if topic == TOPIC:
            key = (msg["block"], msg["chain"])
            trace = self.runs[name].chains.setdefault(key, ChainTrace(*key))
            trace.extend(msg)
            trace.changed = self.clock

    def changes(self, since: int) -> dict[str, Any]:
        """Every run, newest first, with those of its chains that have moved after a reading of the clock."""
        return {
            "clock": self.clock,
            "runs": [
                {
                    "name": name,
                    "started": run.started,
                    "n_chains": run.n_chains,
                    "chains": [vars(trace) for trace in run.chains.values() if trace.changed > since],
                }
                for name, run in reversed(self.runs.items())
            ],
        }
