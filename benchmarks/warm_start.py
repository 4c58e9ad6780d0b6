"""Would a batch gain by starting its chains from the last result? HNU1 grows from 230 networks to 300."""

import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from benchmarks import hnu1, results
from benchmarks.fitting import BURN_IN, ITERATIONS
from netcohort.run.execution import execute
from netcohort_workers.kernels.cer.model.block import Block
from netcohort_workers.kernels.cer.sampling.chain import Chain
from netcohort_workers.partitions.prior import Prior

N_EARLIER, SIZE = 230, 15

Integers = NDArray[np.int64]


def seated(block: Block, earlier: Integers, labels: Integers) -> Integers:
    """Each network takes the cluster of the nearest earlier one, which is itself if it is no newcomer."""
    distances = np.bitwise_count(block.networks[:, None] ^ block.networks[earlier]).sum(axis=2)
    start = labels[distances.argmin(axis=1)]
    start[earlier] = labels
    return np.unique(start, return_inverse=True)[1]


def trace(block: Block, seed: int, start: Integers | None) -> tuple[NDArray[np.float64], float]:
    before = time.process_time()
    chain = Chain(block, Prior(), seed=seed)
    if start is not None:
        chain = Chain(block, Prior(), checkpoint={**chain.checkpoint(), "labels": start})
        before = time.process_time()
    return chain.advance(ITERATIONS).log_posterior, time.process_time() - before


def measure(name: str, earlier: Integers) -> list[dict[str, object]]:
    everyone, blocks = hnu1.population(), hnu1.spatial_blocks(SIZE)
    networks, packed = (
        tuple(part[index] for index in earlier) for part in (everyone.networks, everyone.packed)
    )
    some = replace(everyone, networks=networks, packed=packed, labels=None)
    with tempfile.TemporaryDirectory() as output:
        last = execute(hnu1.config(Path(output), blocks={"size": SIZE}), population=some, quiet=True)
        consensus = last.labels
        draws = [last.partitions(index)[0, -1].astype(np.int64) for index in range(len(blocks))]
    starts: dict[str, Sequence[Integers | None]] = {
        "the usual start": [None] * len(blocks),
        "the last clusters": [seated(block, earlier, consensus) for block in blocks],
        "each block's last draw": [
            seated(block, earlier, draw) for block, draw in zip(blocks, draws, strict=True)
        ],
    }
    traces = {
        start: [
            trace(block, seed, labels) for seed, (block, labels) in enumerate(zip(blocks, each, strict=True))
        ]
        for start, each in starts.items()
    }
    # A chain has arrived once it reaches what nine in ten kept draws of its block exceed.
    levels = [
        np.quantile([each[index][0][BURN_IN:] for each in traces.values()], 0.1)
        for index in range(len(blocks))
    ]
    rows: list[dict[str, object]] = []
    for start, each in traces.items():
        arrivals = [
            1 + np.argmax([*(values >= level), True]) for (values, _), level in zip(each, levels, strict=True)
        ]
        rows.append(
            {
                "added": name,
                "start": start,
                "median_iterations_to_arrive": np.median(arrivals),
                "mean_iterations_to_arrive": np.mean(arrivals),
                "cpu_seconds": sum(seconds for _, seconds in each),
            }
        )
    return rows


def main() -> None:
    n_networks = hnu1.population().n_networks
    at_random = np.sort(np.random.default_rng(0).permutation(n_networks)[:N_EARLIER])
    rows = [*measure("new people", np.arange(N_EARLIER)), *measure("more scans", at_random)]
    results.show("warm_start", pd.DataFrame(rows).round(2))


if __name__ == "__main__":
    main()
