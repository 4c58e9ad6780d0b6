"""What more workers could not speed up: the scheduler's cost, the client's work and the longest tasks.

Each job runs on a `dask scheduler` of its own and one single-threaded worker, so that no task waits for
the GIL. The floor adds the client's time to the longest path through the graph.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from dask.utils import key_split
from distributed import Client, get_task_stream

from benchmarks import hnu1, results
from benchmarks.generated import SHAPES, population_files
from netcohort.config.loading import load_config
from netcohort.run.execution import execute


@contextmanager
def separate_scheduler() -> Iterator[Client]:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        file = str(Path(folder, "scheduler.json"))
        common = ["--scheduler-file", file, "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        for role in (["scheduler", "--port", "0"], ["worker", "--nthreads", "1", "--no-nanny"]):
            command = [sys.executable, "-m", "dask", *role, *common]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.terminate)
        client = stack.enter_context(Client(scheduler_file=file, timeout=60))
        client.wait_for_workers(1, timeout=60)
        yield client


def run(client: Client, settings: dict[str, Any]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as output:
        config = load_config({**settings, "output": output, "report": False})
        return execute(config, client, quiet=True).summary


def scheduler_seconds(client: Client) -> float:
    return client.run_on_scheduler(lambda: time.process_time())


def measure(name: str, settings: dict[str, Any]) -> dict[str, Any]:
    with separate_scheduler() as client:
        run(client, hnu1.settings(Path()))  # Imports and loading the kernels are not timed.
        before = scheduler_seconds(client)
        time.sleep(5)
        idle_rate = (scheduler_seconds(client) - before) / 5
        with get_task_stream(client) as stream:
            before = scheduler_seconds(client)
            seconds = run(client, settings)["seconds"]
            scheduling = scheduler_seconds(client) - before - idle_rate * seconds["total"]
    tasks = pd.DataFrame(
        {"stage": key_split(task["key"]), "seconds": step["stop"] - step["start"]}
        for task in stream.data
        for step in task["startstops"]
        if step["action"] == "compute"
    )
    stages = tasks.groupby("stage", sort=False).seconds
    results.show(f"tasks-{name}", stages.agg(["count", "sum", "max"]).round(3).reset_index())
    longest, work = stages.max(), tasks.seconds.sum()
    reading_aside = max(0, seconds["read"] - stages.sum()["read"])
    on_client = (
        seconds["total"] - seconds["sampling"] - seconds["consensus"] - seconds["read"] + reading_aside
    )
    pruning = longest[["pool-draws", "cocluster", "take-tree", "weigh-tree"]].sum() + longest["sample"]
    checked = max(pruning, longest["find-bridge"]) + longest["refine-pruning"]
    path = longest["read"] + max(longest["sample"] + longest["search-vi"], checked) + longest["consensus"]
    return {
        "job": name,
        "tasks": len(tasks),
        "samplers": stages.count()["sample"],
        "scheduler_ms_a_task": 1000 * scheduling / len(tasks),
        "task_seconds": work,
        "client_seconds": on_client,
        "path_seconds": path,
        "serial_share": (on_client + path) / (on_client + work),
        "most_speed_up": (on_client + work) / (on_client + path),
    }


def main() -> None:
    rows = [measure("hnu1", hnu1.settings(Path(), blocks={"size": 10}))]
    for name in ("nodes", "networks", "sparse"):
        with population_files(*SHAPES[name]) as data:
            rows.append(measure(name, {"data": data}))
    results.show("scheduling", pd.DataFrame(rows).round(2))


if __name__ == "__main__":
    main()
