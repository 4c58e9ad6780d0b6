"""Effective samples per second of several mixes of moves, and how far their starts are forgotten."""

import time
from collections.abc import Sequence

import numpy as np
import pandas as pd

from benchmarks import hnu1, results
from benchmarks.fitting import BURN_IN, ITERATIONS, as_edges, full_graph
from netcohort_workers.diagnostics import effective_sample_size
from netcohort_workers.kernels.cer.model.block import Block
from netcohort_workers.kernels.cer.sampling.chain import Chain, Mix, choose_mix
from netcohort_workers.pairs import PairSpace
from netcohort_workers.partitions.prior import Prior
from netcohort_workers.simulation import SCENARIOS, simulate_mixture

STARTS = ("one-cluster", "singletons")
N_SEEDS = 5


def mixes(n_networks: int) -> dict[str, Mix]:
    default = choose_mix("split-merge", n_networks)
    return {
        "gibbs": choose_mix("gibbs", n_networks),
        "split-merge": default,
        "no reassignments": default._replace(reassignments=0),
        "no splits or merges": default._replace(splits_or_merges=0),
        "3 × reassignments": default._replace(reassignments=3 * default.reassignments),
        "3 × splits or merges": default._replace(splits_or_merges=3 * default.splits_or_merges),
        "a third of the splits or merges": default._replace(splits_or_merges=default.splits_or_merges // 3),
        "no bound on effort": default._replace(effort=n_networks),
    }


def measure(blocks: Sequence[Block], mix: Mix) -> dict[str, float]:
    """Sample sizes are of a block's two chains together, so chains that never meet count for little."""
    gaps, sizes, started = [], [], time.process_time()
    for index, block in enumerate(N_SEEDS * list(blocks)):
        chains = [Chain(block, Prior(), mix, start, 2 * index + side) for side, start in enumerate(STARTS)]
        _, *traces = zip(*(chain.advance(ITERATIONS) for chain in chains), strict=True)
        counts, log_posteriors = np.array(traces)[..., BURN_IN:]
        gaps.append(abs(counts[0].mean() - counts[1].mean()))
        sizes.append([effective_sample_size(counts), effective_sample_size(log_posteriors)])
    seconds = (time.process_time() - started) / len(gaps)
    by_count, by_log_posterior = np.exp(np.log(sizes).mean(axis=0)) / seconds
    return {
        "ms_a_chain": 1000 * seconds / len(STARTS),
        "gap_in_clusters": float(np.mean(gaps)),
        "worst_seed_gap": np.reshape(gaps, (N_SEEDS, -1)).mean(axis=1).max(),
        "count_ess_a_second": by_count,
        "log_posterior_ess_a_second": by_log_posterior,
    }


def rescanned(seed: int) -> Block:
    """Two networks each of 30 people, whose modes differ from a common one in an eighth of the pairs."""
    rng, space = np.random.default_rng(seed), PairSpace(20)
    modes = (rng.random(space.n_pairs) < 0.3) ^ (rng.random((30, space.n_pairs)) < 0.12)
    return full_graph(space, np.tile(modes, (2, 1)) ^ (rng.random((60, space.n_pairs)) < 0.1))


def main() -> None:
    simulated = [simulate_mixture(40, 20, *SCENARIOS["medium"], seed) for seed in range(20)]
    workloads = {f"HNU1, blocks of {size}": hnu1.spatial_blocks(size) for size in (10, 20)}
    workloads["medium scenario"] = [
        full_graph(each.space, as_edges(each.space, each.packed)) for each in simulated
    ]
    workloads["test and retest"] = [rescanned(seed) for seed in range(5)]
    Chain(workloads["medium scenario"][0], Prior()).advance(1)  # Loading the kernels is not timed.
    rows = [
        {"data": data, "moves": name, **measure(blocks, mix)}
        for data, blocks in workloads.items()
        for name, mix in mixes(len(blocks[0].networks)).items()
    ]
    results.show("mixing", pd.DataFrame(rows).round(2))


if __name__ == "__main__":
    main()
