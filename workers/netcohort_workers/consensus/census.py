"""The first pass over the draws: what they are like, and a stratified sample of them."""

from typing import NamedTuple

import numpy as np

from netcohort_workers.consensus.comparison import own_sums
from netcohort_workers.consensus.draws import Chunk, Draws, chunks
from netcohort_workers.consensus.partitions import Floats, Indices, x_log_x

_GOLDEN_STEP = (5**0.5 - 1) / 2
_FEWEST_DRAWS, _LABELS_IN_SAMPLE, _MOST_LABELS = 1024, 2**18, 2**24


class Census(NamedTuple):
    sample: Chunk
    """Any run of consecutive rows is spread evenly over all the draws, and so over blocks and chains."""
    entropies: Floats
    """Of every draw, in bits."""
    n_clusters: Indices
    """Of every draw."""


def take_census(draws: Draws, rng: np.random.Generator) -> Census:
    """Draw t gets the key (offset + t × golden ratio) mod 1, and the lowest keys are kept.

    That needs neither the number of draws in advance nor more memory than the sample.
    """
    offset, n_seen, highest_key = rng.random(), 0, 1.0
    keys, rows, entropies, counts = [], [], [], []
    for chunk in chunks(draws):
        n_networks, own = chunk.shape[1], own_sums(chunk)
        entropies.append(np.log2(n_networks) - own.x_log_x / n_networks)
        counts.append(own.number.astype(np.int64))
        new_keys = (offset + _GOLDEN_STEP * np.arange(n_seen, n_seen + len(chunk))) % 1
        n_seen += len(chunk)
        keys.append(new_keys[new_keys < highest_key])
        rows.append(chunk[new_keys < highest_key])
        size = max(_LABELS_IN_SAMPLE // n_networks, min(_FEWEST_DRAWS, 1 + _MOST_LABELS // n_networks))
        if sum(map(len, keys)) > 2 * size:
            kept = np.argsort(np.concatenate(keys))[:size]
            keys, rows = [np.concatenate(keys)[kept]], [np.concatenate(rows)[kept]]
            highest_key = keys[0][-1]
    sample = np.concatenate(rows)[np.argsort(np.concatenate(keys))[:size]]
    return Census(sample, np.concatenate(entropies), np.concatenate(counts))


def describe_collapse(labels: Indices, census: Census) -> str | None:
    """A warning if a partition is far coarser than the draws, or mostly single networks when they are not.

    Being finer than the draws is no fault in itself: each block tells only some of the clusters apart.
    """
    sizes, n_networks = np.bincount(labels), len(labels)
    entropy = np.log2(n_networks) - x_log_x(sizes).sum() / n_networks
    low, typical = np.quantile(census.entropies, [0.05, 0.5])
    typical_count, n_alone = int(np.median(census.n_clusters)), np.count_nonzero(sizes == 1)
    if entropy < low - 1 or (typical > 0.5 and entropy < typical / 3):
        share = "all" if len(sizes) == 1 else f"{sizes.max()} of"
        found = f"puts {share} {n_networks} items in one cluster"
    elif 2 * n_alone > n_networks and len(sizes) > 2 * typical_count:
        found = f"leaves {n_alone} of {n_networks} items alone"
    else:
        return None
    return (
        f"The VI answer has collapsed: it {found}, while a typical draw has {typical_count} clusters. "
        "The draws disagree too much for their expected VI to show the structure in them."
    )
