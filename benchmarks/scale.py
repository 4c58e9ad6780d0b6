"""Time and memory as nodes and networks grow, on generated spatial populations in blocks of 15."""

import sys
from typing import Any

import pandas as pd

from benchmarks import results
from benchmarks.generated import SHAPES, population_files
from benchmarks.process import median_run


def measure(n_nodes: int, n_networks: int) -> dict[str, Any]:
    with population_files(n_nodes, n_networks) as data:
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
