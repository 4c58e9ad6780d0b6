"""What the routes of large runs cost in accuracy, against the exact routes on the same data."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks import results
from netcohort.config.loading import load_config
from netcohort.population import Population
from netcohort.run.execution import execute
from netcohort_workers.blocks import assign_blocks, count_edges, regions
from netcohort_workers.consensus import adjusted_rand_index, neighbours
from netcohort_workers.pairs import PairSpace
from netcohort_workers.simulation import simulate_mixture

N_NETWORKS, N_NODES = 6000, 10_000
SIZES = {
    "8 clusters that overlap": ([750] * 8, 0.36),
    "4 large clusters and 20 of 5 networks": ([1475] * 4 + [5] * 20, 0.2),
    "300 clusters of 20": ([20] * 300, 0.15),
}
"""Of the clusters, and their dispersion."""


def population(sizes: list[int], dispersion: float) -> Population:
    space, rng = PairSpace(40), np.random.default_rng(0)
    labels = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    modes = rng.random((len(sizes), space.n_pairs)) < 0.3
    linked = modes[labels] ^ (rng.random((len(labels), space.n_pairs)) < dispersion)
    packed = tuple(space.pack(np.flatnonzero(row)) for row in linked)
    networks, nodes = (tuple(map(str, range(count))) for count in (len(labels), space.n_nodes))
    return Population(networks, nodes, space, packed, labels=tuple(map(str, labels)))


def landmarks() -> Iterator[dict[str, Any]]:
    """The same draws each time. 360 of 6,000 is the share that 3,000 landmarks are of 50,000 networks."""
    for name, shape in SIZES.items():
        networks, exact = population(*shape), None
        with tempfile.TemporaryDirectory() as output:
            config = load_config({"data": {"networks": "unused"}, "output": output, "report": False})
            for count in (N_NETWORKS, neighbours.MOST_LANDMARKS, 360):
                shutil.rmtree(Path(output, "run.zarr/consensus"), ignore_errors=True)
                with patch.object(neighbours, "MOST_LANDMARKS", count):
                    run = execute(config, population=networks, quiet=True)
                labels, confidence, summary = run.labels, run.confidence, run.summary
                exact = exact or (labels, confidence, summary["log_posterior"])
                yield {
                    "population": name,
                    "landmarks": count,
                    "clusters": summary["n_clusters"],
                    "ari": summary["scores"]["ari"],
                    "ari_with_exact": adjusted_rand_index(labels, exact[0]),
                    "log_posterior_less_exact": summary["log_posterior"] - exact[2],
                    "confidence_error": np.abs(confidence - exact[1]).mean(),
                }


def split_by_regions() -> Iterator[dict[str, Any]]:
    mixture = simulate_mixture(40, N_NODES, ["spatial"] * 4, [2.5 / N_NODES] * 4, 0)
    space, packed, points = mixture.space, mixture.packed, np.asarray(mixture.coordinates)
    pairs, counts = count_edges(space, packed)
    (sources, targets), variances = space.ends(pairs), counts * (len(packed) - counts)
    for method in ("spatial", "connectivity"):
        for route, most_nodes in (("whole", N_NODES), ("by regions", regions._MOST_NODES)):
            started = time.process_time()
            with patch.object(regions, "_MOST_NODES", most_nodes):
                blocks = assign_blocks(space, packed, 15, method, 0, points)
            yield {
                "method": method,
                "route": route,
                "processor_seconds": time.process_time() - started,
                "sum_of_squares": ((points - pd.DataFrame(points).groupby(blocks).transform("mean")) ** 2)
                .sum()
                .sum(),
                "variance_inside_blocks": variances[blocks[sources] == blocks[targets]].sum()
                / variances.sum(),
            }


def main() -> None:
    results.show("regions", pd.DataFrame(split_by_regions()).round(4))
    results.show("landmarks", pd.DataFrame(landmarks()).round(4))


if __name__ == "__main__":
    main()
