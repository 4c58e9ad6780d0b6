"""What more workers could not speed up: the scheduler's cost, the client's work and the longest tasks.

Each job runs on a `dask scheduler` of its own and one worker. All times are processor times, so other load
on the machine matters little. The floor is the time with unlimited workers: the client's work between the
graphs, and then their longest paths or, if that takes longer, what the client does meanwhile: it screens the
networks and follows the run.
"""

import gc
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from dask.task_spec import Task
from dask.typing import Key
from dask.utils import key_split
from distributed import Client

from benchmarks import hnu1, results, task_times
from benchmarks.generated import population_files
from benchmarks.options import parts_and_kernels
from netcohort.config.loading import load_config
from netcohort.dask_cluster.graphs import submit_graph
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


def run(client: Client, settings: dict[str, Any]) -> float:
    """The client's processor time, without that of deleting the output."""
    with tempfile.TemporaryDirectory() as output:
        gc.freeze()  # As `netcohort run` does.
        before = time.process_time()
        execute(load_config({**settings, "output": output, "report": False}), client, quiet=True)
        return time.process_time() - before


def scheduler_seconds(client: Client) -> float:
    return client.run_on_scheduler(lambda: time.process_time())


def scheduler_seconds_a_task(client: Client, graph: dict[Key, Any], keys: list[Key]) -> float:
    """The graph again with tasks that take no time, since a long run's heartbeats would drown this."""
    idle = {
        key: Task(key, partial(task_times.stand_in, key_split(key)), *task.args)
        for key, task in graph.items()
    }
    seconds = []
    for _ in range(5):
        time.sleep(0.5)  # The scheduler forgets the keys.
        before = scheduler_seconds(client)
        client.gather(submit_graph(client, idle, keys))
        seconds.append((scheduler_seconds(client) - before) / len(idle))
    return float(np.median(seconds))


def measure(client: Client, name: str, settings: dict[str, Any]) -> dict[str, Any]:
    tasks: list[task_times.Timed] = []
    paths, meanwhile, graphs = [], [], []

    def take_times() -> None:
        ran = client.run(task_times.take_times).popitem()[1]
        tasks.extend(ran)
        paths.append(task_times.longest_path(ran))

    def timed_gather(_: Client, graph: dict[Key, Any], keys: list[Key], *others: Any) -> Any:
        take_times()
        before = time.process_time()
        found = gather(client, graph, keys, *others)
        meanwhile.append(time.process_time() - before)
        graphs.append((graph, keys))
        take_times()
        return found

    client.run(task_times.take_times)
    with patch.object(computation, "gather", timed_gather):
        on_client = run(client, settings)
    timed = pd.DataFrame({"stage": key_split(task.key), "seconds": task.seconds} for task in tasks)
    stages, total = timed.groupby("stage", sort=False).seconds, on_client + timed.seconds.sum()
    results.show(f"tasks-{name}", stages.agg(["count", "sum", "max"]).round(3).reset_index())
    between_graphs, a_task = on_client - sum(meanwhile), scheduler_seconds_a_task(client, *graphs[-1])
    return {
        "job": name,
        "tasks": len(tasks),
        "samplers": stages.count()["sample"],
        "seconds": total,
        "client_seconds": between_graphs,
        "path_seconds": sum(paths),
        "client_meanwhile": sum(meanwhile),
        "serial_share": (between_graphs + max(sum(paths), sum(meanwhile))) / total,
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
