"""What more workers could not speed up: the scheduler's cost, the client's work and the longest tasks.

Each job runs on a `dask scheduler` of its own and one worker. All times are processor times, so other load
on the machine matters little. The floor is the time with unlimited workers: the client's work between the
graphs, and for each graph its longest path or else what the client does meanwhile.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import pandas as pd
from dask.utils import key_split
from distributed import Client

from benchmarks import hnu1, results, task_times
from benchmarks.generated import population_files
from benchmarks.options import parts_and_kernels
from netcohort.config.loading import load_config
from netcohort.run import computation
from netcohort.run.execution import execute
from netcohort.run.waiting import gather

SHAPES = {"2000-nodes": (2000, 300), "3000-networks": (200, 3000), "20000-nodes": (20_000, 200)}


@contextmanager
def separate_scheduler() -> Iterator[Client]:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        file = str(Path(folder, "scheduler.json"))
        common = ["--scheduler-file", file, "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        for role in (["scheduler", "--port", "0"], ["worker", "--nthreads", "2", "--no-nanny"]):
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


def measure(client: Client, name: str, settings: dict[str, Any]) -> dict[str, Any]:
    before = scheduler_seconds(client)
    time.sleep(10)
    idle_rate = (scheduler_seconds(client) - before) / 10
    tasks: list[task_times.Timed] = []
    graphs: list[dict[str, float]] = []

    def timed_gather(*arguments: Any) -> Any:
        read = client.run(task_times.take_times).popitem()[1]
        on_scheduler, on_client, started = scheduler_seconds(client), time.process_time(), time.monotonic()
        found = gather(*arguments)
        meanwhile, idle = time.process_time() - on_client, idle_rate * (time.monotonic() - started)
        scheduling, ran = (
            scheduler_seconds(client) - on_scheduler - idle,
            client.run(task_times.take_times).popitem()[1],
        )
        tasks.extend(read + ran)
        paths = {"reading": task_times.longest_path(read), "path": task_times.longest_path(ran)}
        graphs.append({"meanwhile": meanwhile, "scheduling": scheduling, "tasks": len(ran), **paths})
        return found

    client.run(task_times.take_times)
    with patch.object(computation, "gather", timed_gather):
        before = time.process_time()
        run(client, settings)
        on_client = time.process_time() - before
    timed = pd.DataFrame({"stage": key_split(task.key), "seconds": task.seconds} for task in tasks)
    stages, totals = timed.groupby("stage", sort=False).seconds, pd.DataFrame(graphs).sum()
    results.show(f"tasks-{name}", stages.agg(["count", "sum", "max"]).round(3).reset_index())
    between_graphs, a_task = on_client - totals.meanwhile, totals.scheduling / totals.tasks
    floor = between_graphs + totals.reading + totals.path
    return {
        "job": name,
        "tasks": len(tasks),
        "samplers": stages.count()["sample"],
        "seconds": on_client + timed.seconds.sum(),
        "client_seconds": between_graphs,
        "path_seconds": totals.reading + totals.path,
        "serial_share": floor / (on_client + timed.seconds.sum()),
        "scheduler_ms_a_task": 1000 * a_task,
        "sampler_task_seconds": stages.mean()["sample"],
        "workers_fed": stages.mean()["sample"] / a_task,
    }


def main() -> None:
    names, kernels = parts_and_kernels(__doc__, ["hnu1", *SHAPES])
    rows = []
    with separate_scheduler() as client:
        client.run(task_times.start_timing)
        for kernel in kernels:
            run(
                client, hnu1.settings(Path(), model={"kernel": kernel})
            )  # Imports and compiling are not timed.
        for name in names:
            with ExitStack() as stack:
                settings = hnu1.settings(Path(), blocks={"size": 10})
                if name in SHAPES:
                    settings = {"data": stack.enter_context(population_files(*SHAPES[name]))}
                for kernel in kernels:
                    rows.append(measure(client, f"{name}-{kernel}", settings | {"model": {"kernel": kernel}}))
    results.show("scheduling", pd.DataFrame(rows).round(3))


if __name__ == "__main__":
    main()
