import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netcohort_workers.blocks import (
    count_edges,
    edge_counts,
    prior_mode_edges,
)
from netcohort_workers.kernels.cer.extraction import bridge_pairs, extract_blocks, extract_pairs
from netcohort_workers.pairs import PairSpace


def pair_mask(n_nodes, directed, self_loops):
    rows, columns = np.indices((n_nodes, n_nodes))
    return ((rows < columns) | (directed & (rows > columns))) | (self_loops & (rows == columns))


def bits(words):
    return np.unpackbits(words.view(np.uint8), axis=-1, bitorder="little")


@given(
    n_nodes=st.integers(8, 40),
    n_blocks=st.integers(1, 4),
    directed=st.booleans(),
    self_loops=st.booleans(),
    densities=st.lists(st.sampled_from([0, 0.02, 0.6, 1]), min_size=1, max_size=6),
)
def test_blocks_are_the_submatrices_of_the_adjacency_matrices(
    n_nodes, n_blocks, directed, self_loops, densities
):
    rng, space = np.random.default_rng(0), PairSpace(n_nodes, directed, self_loops)
    matrices = np.array([rng.random((n_nodes, n_nodes)) < density for density in densities])
    mask, majority = pair_mask(n_nodes, directed, self_loops), matrices.mean(axis=0) >= 0.5
    packed = [space.pack(np.flatnonzero(matrix[mask])) for matrix in matrices]
    assignment = rng.permutation(n_nodes) % n_blocks

    prior_mode = prior_mode_edges(space, packed)
    assert prior_mode.tolist() == np.flatnonzero(majority[mask]).tolist()
    blocks = extract_blocks(space, packed, assignment, prior_mode)
    assert len(blocks) == n_blocks
    for index, block in enumerate(blocks):
        nodes = np.flatnonzero(assignment == index)
        inner = pair_mask(len(nodes), directed, self_loops)
        expected = np.array([graph[np.ix_(nodes, nodes)][inner] for graph in (*matrices, majority)])
        assert block.n_pairs == inner.sum()
        padded = np.pad(expected, [(0, 0), (0, -block.n_pairs % 64)])
        np.testing.assert_array_equal(bits(np.vstack([block.networks, block.prior_mode])), padded)


@pytest.mark.parametrize(("n_networks", "n_edges"), [(12, 50), (300, 1500)])
def test_counts_are_right_in_batches_and_beyond_a_byte(monkeypatch, n_networks, n_edges):
    monkeypatch.setattr(edge_counts, "_EDGES_PER_RANGE", 100)
    monkeypatch.setattr(edge_counts, "_EDGES_PER_RANGE_AND_NETWORK", 1)
    rng, space = np.random.default_rng(1), PairSpace(70)
    networks = [np.sort(rng.choice(n_edges + 100, n_edges, replace=False)) for _ in range(n_networks)]
    expected = np.unique(np.concatenate(networks), return_counts=True)
    np.testing.assert_array_equal(count_edges(space, [space.pack(edges) for edges in networks]), expected)


def test_the_bridge_is_the_most_variable_pairs_between_blocks():
    space, assignment = PairSpace(4), np.array([0, 0, 1, 1])
    # Pairs 01 02 03 12 13 23, of which the first and the last lie inside blocks.
    linked = np.array([[1, 1, 1, 1, 0, 1], [1, 1, 0, 1, 1, 0], [0, 1, 0, 0, 1, 1], [0, 1, 0, 0, 0, 0]])
    packed = [space.pack(np.flatnonzero(row)) for row in linked]
    pairs = bridge_pairs(space, packed, assignment)
    assert pairs.tolist() == [3, 4]
    np.testing.assert_array_equal(bits(extract_pairs(space, packed, pairs))[:, :2], linked[:, [3, 4]])
    assert not len(bridge_pairs(space, [space.pack([0, 1]), space.pack([1])], assignment))


def test_memory_follows_the_edges_of_sparse_networks():
    space, assignment = PairSpace(40_000), np.arange(40_000) // 10
    edges = np.sort(space.index([0, 39_998, 5], [3, 39_999, 30_000]))
    tracemalloc.start()
    packed = [space.pack(edges)] * 3
    blocks = extract_blocks(space, packed, assignment, prior_mode_edges(space, packed))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < space.n_pairs / 8 / 4
    linked = {index: int(block.prior_mode[0]) for index, block in enumerate(blocks) if block.networks[0, 0]}
    assert linked == {0: 1 << 2, 3_999: 1 << 44}


def test_the_bridge_of_sparse_networks_is_chosen_range_by_range(monkeypatch):
    monkeypatch.setattr(edge_counts, "_EDGES_PER_RANGE", 200)
    monkeypatch.setattr(edge_counts, "_EDGES_PER_RANGE_AND_NETWORK", 1)
    rng, space, assignment = np.random.default_rng(2), PairSpace(200), np.arange(200) // 2
    linked = rng.random((10, space.n_pairs)) < 0.5 * rng.random(space.n_pairs) ** 20
    sources, targets = np.triu_indices(200, 1)
    variances = linked.sum(axis=0) * (~linked).sum(axis=0) * (assignment[sources] != assignment[targets])
    expected = np.sort(np.argsort(-variances, kind="stable")[:100])
    packed = [space.pack(np.flatnonzero(row)) for row in linked]
    np.testing.assert_array_equal(bridge_pairs(space, packed, assignment), expected)
    np.testing.assert_array_equal(bits(extract_pairs(space, packed, expected))[:, :100], linked[:, expected])


def test_pairs_are_counted_beyond_32_bits():
    space = PairSpace(200_000)
    networks = [[5, 2**32 + 5, space.n_pairs - 1], [5, space.n_pairs - 1], []]
    pairs, counts = count_edges(space, [space.pack(edges) for edges in networks])
    assert (pairs.tolist(), counts.tolist()) == (networks[0], [2, 1, 2])
