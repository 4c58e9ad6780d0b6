"""Networks as points in a space of bounded size, where they are as far apart as over the node pairs.

While there is room, each pair is a coordinate and the distances are exact. Beyond that, pairs are hashed to
coordinates and signs (a count sketch), and a squared distance has a relative error of √(2 / width).
"""

import numpy as np
from numpy.typing import NDArray

from netcohort_workers.vectors import EdgeVectors

Points = NDArray[np.float32]
"""Networks × coordinates."""

_CELLS = 2**24
_NARROWEST, _WIDEST = 256, 2**15


def width_for(n_networks: int, n_pairs: int) -> int:
    return min(n_pairs, int(np.clip(_CELLS // n_networks, _NARROWEST, _WIDEST)))


def as_points(vectors: EdgeVectors, width: int) -> Points:
    points = np.zeros((len(vectors), width), np.float32)
    for network, support in enumerate(vectors.supports):
        pairs = vectors.space.unpack(support)
        values = None if vectors.values is None else vectors.values[network]
        if width == vectors.space.n_pairs:
            points[network, pairs] = 1 if values is None else values
        else:
            sums = np.bincount(_hashed(pairs, 2 * width), values, 2 * width)
            points[network] = sums[:width] - sums[width:]
    return points


def squared_distances(points: Points, others: Points) -> Points:
    distances = points @ others.T
    distances *= -2
    distances += squared_lengths(points)[:, None]
    distances += squared_lengths(others)
    return np.maximum(distances, 0, out=distances)


def squared_lengths(points: Points) -> Points:
    return np.einsum("np,np->n", points, points)


def _hashed(pairs: NDArray[np.int64], n_cells: int) -> NDArray[np.int64]:
    """The high bits after the mixing steps of SplitMix64 choose the cell."""
    bits = pairs.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> 27)) * np.uint64(0x94D049BB133111EB)
    return ((bits >> 32) * np.uint64(n_cells) >> 32).view(np.int64)
