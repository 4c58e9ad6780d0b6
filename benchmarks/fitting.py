"""The full-graph analysis of one small population inside one task, and the baseline beside it."""

import numpy as np
from numpy.typing import NDArray
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist

from netcohort_workers.blocks import prior_mode_edges
from netcohort_workers.kernels.cer.extraction import extract_blocks
from netcohort_workers.kernels.cer.model.block import Block
from netcohort_workers.kernels.cer.sampling.chain import Chain
from netcohort_workers.pairs import PairSpace
from netcohort_workers.partitions.prior import Prior

Edges = NDArray[np.bool_]
"""Networks × pairs."""

ITERATIONS, BURN_IN = 1200, 200


def as_edges(space: PairSpace, packed: tuple[NDArray[np.uint8], ...]) -> Edges:
    edges = np.zeros((len(packed), space.n_pairs), np.bool_)
    for row, network in zip(edges, packed, strict=True):
        row[space.unpack(network)] = True
    return edges


def full_graph(space: PairSpace, edges: Edges) -> Block:
    packed = [space.pack(np.flatnonzero(row)) for row in edges]
    return extract_blocks(space, packed, np.zeros(space.n_nodes, np.int64), prior_mode_edges(space, packed))[
        0
    ]


def draw_partitions(space: PairSpace, edges: Edges, seed: int) -> NDArray[np.unsignedinteger]:
    """With the default prior and sampler."""
    return Chain(full_graph(space, edges), Prior(), seed=seed).advance(ITERATIONS).partitions[BURN_IN:]


def hierarchical_clusters(edges: Edges, n_clusters: int) -> NDArray[np.int64]:
    """Average linkage on Hamming distance. Unlike the model, it is told the true number of clusters."""
    return hierarchy.cut_tree(hierarchy.linkage(pdist(edges, "hamming"), "average"), n_clusters)[:, 0]
