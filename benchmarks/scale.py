"""Time and memory as nodes and networks grow, on generated spatial populations in blocks of 15."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks import results
from benchmarks.process import median_run

SHAPES = {"base": (200, 300), "nodes": (2000, 300), "networks": (200, 3000), "sparse": (20_000, 200)}
N_CLUSTERS = 10


def measure(n_nodes: int, n_networks: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        shape = ["--nodes", str(n_nodes), "--networks", str(n_networks), "--clusters", str(N_CLUSTERS)]
        command = [sys.executable, "-m", "netcohort", "simulate", folder, "--mode", "spatial", *shape]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        files = {"networks": "edges", "nodes": "nodes.csv", "labels": "labels.csv"}
        data = {key: str(Path(folder, name)) for key, name in files.items()}
        seconds, megabytes, summary = median_run({"data": data}, repeats=3 if n_nodes < 10_000 else 1)
    stages = summary["seconds"]
    return {
        "nodes": n_nodes,
        "networks": n_networks,
        "blocks": summary["n_blocks"],
        "ari": summary["scores"]["ari"],
        "megabytes": round(megabytes),
        "seconds": seconds,
        "less_reading": seconds - stages["read"],
        **{f"{stage}_seconds": stages[stage] for stage in ("blocks", "sampling", "consensus")},
        "in_sampler_tasks": summary["sampling"]["task_seconds"],
    }


def main() -> None:
    table = pd.DataFrame(
        [measure(*SHAPES[name]) for name in dict.fromkeys(["base", *(sys.argv[1:] or SHAPES)])]
    )
    table["times_base"] = table.less_reading / table.less_reading[0]
    results.show("scale", table.round(2))


if __name__ == "__main__":
    main()
