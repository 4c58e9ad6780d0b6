"""How often two networks share a cluster."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netcohort_workers.compiled.jit import kernel
from netcohort_workers.consensus.draws import Draws, chunks
from netcohort_workers.consensus.partitions import Indices
from netcohort_workers.model.tree import average_linkage

Counts = NDArray[np.uint32]


def count_together(draws: Draws) -> Counts:
    """Networks × networks counts, which add up over blocks and chains. The diagonal counts the draws."""
    counts = None
    for chunk in chunks(draws):
        if counts is None:
            counts = np.zeros((chunk.shape[1],) * 2, np.uint32)
        if chunk.shape[1] > 2**16:
            raise ValueError("a co-clustering matrix holds at most 65,536 networks")
        # A chunk has few enough draws for 16-bit sums, which take half the vector instructions.
        for start in range(0, len(chunk), 2**15):
            _count_equal(chunk[start : start + 2**15].T.astype(np.uint16, order="C"), counts)
    assert counts is not None
    return np.maximum(counts, counts.T)


def coclustering(counts: Counts) -> NDArray[np.float32]:
    """The share of draws in which two networks are together."""
    return np.divide(counts, counts[0, 0], dtype=np.float32)


def coclustering_tree(coclustering: ArrayLike) -> Indices:
    return average_linkage(1 - np.asarray(coclustering))


@kernel
def _count_equal(histories: NDArray[np.uint16], counts: Counts) -> None:
    for network in range(len(histories)):
        for other in range(network + 1):
            equal = np.uint16(0)
            for draw in range(histories.shape[1]):
                equal = np.uint16(equal + (histories[network, draw] == histories[other, draw]))
            counts[network, other] += equal
