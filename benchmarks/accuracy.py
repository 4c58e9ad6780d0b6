"""HNU1 under three seeds: by block size, without coordinates, and on the full graph from each start."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import hnu1, results
from netcohort.dask_cluster import open_client
from netcohort.run.execution import execute
from netcohort_workers.consensus import scores

SEEDS = (0, 1, 2)


def run_cases(cases: Sequence[tuple[str, Any, str]]) -> pd.DataFrame:
    """A row for each seed of each block method, block size and start."""
    rows = []
    with open_client() as client:
        for method, size, start in cases:
            for seed in SEEDS:
                with tempfile.TemporaryDirectory() as output:
                    config = hnu1.config(
                        Path(output),
                        blocks={"method": method, "size": size},
                        sampler={"start": start},
                        seed=seed,
                    )
                    run = execute(config, client, population=hnu1.population(), quiet=True)
                    summary, by_vi = run.summary, run.read("consensus/candidates")[0]
                rows.append(
                    {"method": method, "size": size, "start": start, "seed": seed}
                    | {key: summary[key] for key in ("n_clusters", "log_posterior")}
                    | {"kept": summary["consensus"]["kept"], **summary["scores"]}
                    | {"vi_alone_ari": scores(by_vi, np.array(hnu1.population().labels))["ari"]}
                )
    return pd.DataFrame(rows)


def main() -> None:
    cases: list[tuple[str, Any, str]] = [("spatial", size, "auto") for size in (5, 10, 15, 20)]
    cases.append(("connectivity", 10, "auto"))
    cases += [("auto", "all", start) for start in ("auto", "one-cluster", "singletons")]
    results.show("accuracy", run_cases(cases).round(4))


if __name__ == "__main__":
    main()
