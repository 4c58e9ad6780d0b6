"""Putting a network's edges and weights on the population's node set."""

import numpy as np
from numpy.typing import NDArray

from netcohort.config.data import DataConfig
from netcohort.reading.edges.network import LocalNetwork, pair_space
from netcohort.reading.edges.rules import strongest
from netcohort.reading.edges.weights import in_full
from netcohort.reading.nodes.positions import Positions
from netcohort_workers.pairs import PairSpace, Weighted


def placed_edges(
    network: LocalNetwork, positions: Positions, space: PairSpace, data: DataConfig
) -> NDArray[np.uint8]:
    if positions is None and network.pending is None:
        return network.packed
    pairs, order = _moved(network.packed, pair_space(network.n_nodes, data), positions, space)
    if network.pending is not None and data.density is not None:
        pairs = pairs[strongest(network.pending[order], data.density, space.n_pairs, network.notes)]
    return space.pack(pairs)


def placed_weights(
    network: LocalNetwork, positions: Positions, space: PairSpace, data: DataConfig
) -> Weighted:
    """They are taken from the network, so as not to be held twice."""
    if network.weights is None:  # An empty file.
        return Weighted(space.pack([]), np.zeros(0, np.float32))
    local = pair_space(network.n_nodes, data)
    weights, network.weights = in_full(network.weights, local), None
    if positions is None:
        return weights
    pairs, order = _moved(weights.support, local, positions, space)
    return Weighted(space.pack(pairs), weights.values[order])


def _moved(
    packed: NDArray[np.uint8], local: PairSpace, positions: Positions, space: PairSpace
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The pairs as `space` numbers them, ascending, and the rank that each had among the packed ones."""
    pairs = local.unpack(packed)
    if positions is None:
        return pairs, np.arange(len(pairs))
    sources, targets = (positions[ends] for ends in local.ends(pairs))
    kept = np.flatnonzero((sources >= 0) & (targets >= 0))
    pairs = space.index(sources[kept], targets[kept])
    order = np.argsort(pairs)
    return pairs[order], kept[order]
