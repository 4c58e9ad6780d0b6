"""Set operations on networks held as ascending, distinct pair indices."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Edges = NDArray[np.int64]


def count_votes(networks: Iterable[Edges]) -> tuple[Edges, NDArray[np.int64]]:
    """The pairs that any of the networks links, and how many link each."""
    return np.unique(np.concatenate([np.empty(0, np.int64), *networks]), return_counts=True)


def flip(edges: Edges, pairs: Edges) -> Edges:
    """The network with those pairs switched on if they were off, and off if they were on."""
    return np.setxor1d(edges, pairs, assume_unique=True).astype(np.int64, copy=False)


def locate(listed: Edges, pairs: Edges) -> NDArray[np.int64]:
    """The position of each pair in an ascending list, or the list's length for a pair that is not in it."""
    positions = np.searchsorted(listed, pairs)
    if len(listed):
        positions[listed.take(positions, mode="clip") != pairs] = len(listed)
    return positions
