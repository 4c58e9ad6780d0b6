"""How dense each network is, also where the config has given all the same number of edges."""

import numpy as np
from numpy.typing import NDArray

from netcohort.population import Population

_TIES = 0.02


def telling_counts(population: Population) -> NDArray[np.int64]:
    """Each network's edges. If these are fixed, its weights that are not 0, or else one count for all."""
    edges = np.array(population.edge_counts())
    if not _are_fixed(edges):
        return edges
    weights = np.array([len(network.values) for network in population.weights or ()], np.int64)
    return weights if len(weights) and not _are_fixed(weights) else np.full(len(edges), int(np.median(edges)))


def _are_fixed(counts: NDArray[np.int64]) -> bool:
    """As by `data.density`, where tied weights give some networks a few edges more."""
    return bool(np.ptp(counts) <= _TIES * counts.min() and 2 * (counts == counts.min()).sum() >= len(counts))
