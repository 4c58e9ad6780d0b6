"""How often two networks share a cluster."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netcohort_workers.compiled.jit import compiled
from netcohort_workers.consensus.draws import Draws, chunks
from netcohort_workers.consensus.partitions import Floats, Indices, members_of
from netcohort_workers.partitions.tree import average_linkage

Counts = NDArray[np.uint32]

_DRAWS_AT_ONCE, _DRAWS_IN_VECTORS, _NETWORKS_IN_CACHE = 1024, 128, 12


def count_together(draws: Draws) -> Counts:
    """Networks × networks counts, which add up over blocks and chains. The diagonal counts the draws."""
    counts = None
    for chunk in chunks(draws, rows_at_once=_DRAWS_AT_ONCE):
        n_draws, n_networks = chunk.shape
        if n_networks > 2**16:
            raise ValueError("a co-clustering matrix holds at most 65,536 networks")
        if counts is None:
            counts = np.zeros((n_networks, n_networks), np.uint32)
        histories = np.zeros((n_networks, n_draws + -n_draws % _DRAWS_IN_VECTORS), np.uint16)
        histories[:, :n_draws] = chunk.T
        _add_equal(histories, n_draws, counts)
    assert counts is not None
    return np.maximum(counts, counts.T)


def count_equal(histories: NDArray[np.uint16]) -> Counts:
    """The same counts from networks × a few draws."""
    counts = np.zeros((len(histories),) * 2, np.uint32)
    _add_equal(histories, histories.shape[1], counts)
    return np.maximum(counts, counts.T)


def coclustering(counts: Counts) -> NDArray[np.float32]:
    """The share of draws in which two networks are together."""
    return np.divide(counts, counts[0, 0], dtype=np.float32)


def closeness(coclustering: ArrayLike, labels: Indices) -> Floats:
    """Networks × clusters: the mean co-clustering with a cluster's members, the network itself included."""
    together = np.asarray(coclustering)
    return np.stack(
        [together[members].mean(axis=0, dtype=np.float64) for members in members_of(labels)], axis=1
    )


def coclustering_tree(coclustering: ArrayLike) -> Indices:
    return average_linkage(1 - np.asarray(coclustering))


@compiled
def _add_equal(histories: NDArray[np.uint16], n_draws: int, counts: Counts) -> None:
    """Fills the lower triangle. Sums are of 16 bits, for wide vectors; padding never differs."""
    for first in range(0, len(histories), _NETWORKS_IN_CACHE):
        for network in range(first, len(histories)):
            for other in range(first, min(first + _NETWORKS_IN_CACHE, network + 1)):
                differing = np.uint16(0)
                for draw in range(histories.shape[1]):
                    differing = np.uint16(differing + (histories[network, draw] != histories[other, draw]))
                counts[network, other] += n_draws - differing
