import numpy as np
import pytest
from scipy.stats import rankdata

from netcohort_workers import vectors
from netcohort_workers.pairs import PairSpace
from netcohort_workers.vectors import EdgeVectors


def population(seed, weighted):
    rng = np.random.default_rng(seed)
    space = PairSpace(int(rng.integers(4, 40)), bool(seed % 2), seed % 3 == 0)
    densities = rng.choice([0, 0.01, 0.3, 1], (9, 1))
    dense = (rng.random((9, space.n_pairs)) < densities).astype(float)
    if weighted:
        dense *= rng.integers(-3, 6, dense.shape)
    supports = [space.pack(np.flatnonzero(row)) for row in dense]
    values = [row[row != 0].astype(np.float32) for row in dense] if weighted else None
    return dense, EdgeVectors(space, supports, values)


def assembled(edges):
    dense = np.zeros((len(edges), edges.space.n_pairs))
    for slab in edges.slabs():
        dense[:, slab.pairs] += slab.values
    return dense


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("entries", [1, 50, 2**21])
def test_slabs_and_products_are_those_of_the_dense_matrix(monkeypatch, weighted, entries):
    monkeypatch.setattr(vectors, "_RANGE_ENTRIES", entries)
    monkeypatch.setattr(vectors, "_SLAB_CELLS", 2 * entries)
    for seed in range(6):
        dense, edges = population(seed, weighted)
        assert np.array_equal(assembled(edges), dense)
        assert np.array_equal(sum(edges.gram([part]) for part in edges.ranges(3)), dense @ dense.T)
        assert np.array_equal(edges.products(edges.take([4, 1])), dense @ dense[[4, 1]].T)
        assert np.array_equal(edges.moments(), [dense.sum(axis=1), (dense**2).sum(axis=1)])


def test_a_huge_sparse_space_is_never_laid_out():
    space = PairSpace(200_000)
    lists = [[0, 5, space.n_pairs - 1], [5, 2**33, space.n_pairs - 1], []]
    edges = EdgeVectors(space, [space.pack(pairs) for pairs in lists])
    assert edges.gram().tolist() == [[3, 2, 0], [2, 3, 0], [0, 0, 0]]


def test_ranks_are_scipys_less_the_rank_of_zero():
    for seed in range(8):
        dense, edges = population(seed, weighted=True)
        ranks, expected = assembled(edges.ranked()), rankdata(dense, axis=1) / dense.shape[1]
        assert np.ptp(ranks - expected, axis=1).max() < 1e-6
        assert np.array_equal(np.sign(ranks), np.sign(dense))
