"""In how many networks each pair is linked."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from netcohort_workers.pairs import PairSpace

Indices = NDArray[np.int64]
Packed = Sequence[NDArray[np.uint8]]

_EDGES_PER_BATCH = 2**23


def prior_mode_edges(space: PairSpace, packed: Packed) -> Indices:
    """The pairs that at least half of the networks link."""
    pairs, counts = count_edges(space, packed)
    return pairs[2 * counts >= len(packed)]


def count_edges(space: PairSpace, packed: Packed) -> tuple[Indices, Indices]:
    """The ascending pairs that any network links, and the number of networks that link each."""
    if space.n_pairs > sum(space.n_edges(network) for network in packed):
        return _count_by_sorting(space, packed)
    counts = np.zeros(space.n_pairs, np.min_scalar_type(len(packed)))
    for network in packed:
        if is_bitmap(space, network):
            counts += np.unpackbits(network, count=space.n_pairs, bitorder="little")
        else:
            counts[space.unpack(network)] += 1
    pairs = np.flatnonzero(counts)
    return pairs, counts[pairs].astype(np.int64)


def is_bitmap(space: PairSpace, network: NDArray[np.uint8]) -> bool:
    return 8 * len(network) >= space.n_pairs


def _count_by_sorting(space: PairSpace, packed: Packed) -> tuple[Indices, Indices]:
    """For a population with fewer edges than a graph has pairs: memory follows the edges."""
    narrow = np.promote_types(np.uint32, np.min_scalar_type(space.n_pairs))
    pairs, counts, batch = np.zeros(0, narrow), np.zeros(0, np.int64), []
    n_waiting = 0
    for position, network in enumerate(packed, 1):
        batch.append(space.unpack(network).astype(narrow))
        n_waiting += len(batch[-1])
        if n_waiting >= max(_EDGES_PER_BATCH, len(pairs)) or position == len(packed):
            earlier_pairs, earlier_counts = pairs, counts
            pairs, counts = np.unique(np.concatenate([earlier_pairs, *batch]), return_counts=True)
            counts[np.searchsorted(pairs, earlier_pairs)] += earlier_counts - 1
            batch, n_waiting = [], 0
    return pairs.astype(np.int64), counts
