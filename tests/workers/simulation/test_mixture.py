import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from netcohort_workers.pairs import PairSpace
from netcohort_workers.simulation import KINDS, SCENARIOS, draw_network, make_mode, simulate_mixture


def adjacency(kind, n_nodes, seed=0, **options):
    matrix = np.zeros((n_nodes, n_nodes), int)
    matrix[PairSpace(n_nodes).ends(make_mode(kind, n_nodes, np.random.default_rng(seed), **options))] = 1
    return matrix + matrix.T


@given(st.sampled_from(KINDS), st.integers(3, 60), st.sampled_from([None, 0.01, 0.3, 1]))
def test_a_mode_is_ascending_distinct_pairs(kind, n_nodes, share):
    edges = make_mode(kind, n_nodes, np.random.default_rng(0), degree=share and share * (n_nodes - 1))
    assert (np.diff([-1, *edges, PairSpace(n_nodes).n_pairs]) > 0).all()


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_can_be_large_and_sparse(kind):
    assert len(make_mode(kind, 20_000, np.random.default_rng(0), degree=6)) == pytest.approx(60_000, rel=0.02)


def test_default_modes_have_as_many_edges_as_the_papers():
    counts = {kind: [adjacency(kind, 20, seed).sum() / 2 for seed in range(100)] for kind in KINDS[:4]}
    assert set(counts["scale-free"]) == {0.2 * 190}
    assert set(counts["small-world"]) == {20 * 10 / 2}
    assert np.mean(counts["block-model"]) == pytest.approx(0.5 * 190, abs=2)
    assert np.mean(counts["erdos-renyi"]) == pytest.approx(0.3 * 190, abs=2)


def test_scale_free_degrees_fall_with_their_rank_as_exponent_two_implies():
    degrees = np.sort(adjacency("scale-free", 2000, degree=8).sum(axis=1))[::-1]
    ranks = np.arange(10, 200)
    assert np.polyfit(np.log(ranks), np.log(degrees[ranks]), 1)[0] == pytest.approx(-1, abs=0.2)


def test_small_worlds_match_networkx():
    ours, theirs = nx.Graph(adjacency("small-world", 600)), nx.watts_strogatz_graph(600, 10, 0.2, seed=0)
    assert nx.transitivity(ours) == pytest.approx(nx.transitivity(theirs), abs=0.025)


def test_block_model_and_core_periphery_densities():
    matrix = adjacency("block-model", 300)
    side = np.linalg.eigh(matrix)[1][:, -2] > 0
    same = side[:, None] == side
    assert [matrix[same].mean(), matrix[~same].mean()] == pytest.approx([0.9, 0.1], abs=0.02)
    matrix = adjacency("core-periphery", 400)
    parts = matrix[:100, :100], matrix[:100, 100:], matrix[100:, 100:]
    assert [part.mean() for part in parts] == pytest.approx([0.9, 0.5, 0.1], abs=0.02)


def test_spatial_modes_link_near_nodes_and_differ_in_their_regions():
    apart, alike = (
        simulate_mixture(2, 1000, ["spatial"] * 2, [0, 0], difference=share) for share in (1, 0.2)
    )
    sources, targets = apart.space.ends(apart.modes[0])
    assert np.linalg.norm(apart.coordinates[sources] - apart.coordinates[targets], axis=1).mean() < 20
    changed = np.unique(alike.space.ends(np.setxor1d(*alike.modes)))
    assert 380 < len(changed) <= 400
    assert len(np.unique(apart.space.ends(np.setxor1d(*apart.modes)))) > 990


def test_networks_follow_the_centered_erdos_renyi_law():
    rng, space, mode = (
        np.random.default_rng(0),
        PairSpace(2, directed=True, self_loops=True),
        np.array([0, 2]),
    )
    codes = [(1 << draw_network(space, mode, 0.3, rng)).sum() for _ in range(5000)]
    flips = np.bitwise_count(np.arange(16) ^ 0b0101)
    assert stats.chisquare(np.bincount(codes), 5000 * 0.3**flips * 0.7 ** (4 - flips)).pvalue > 0.001


def test_each_cluster_has_its_own_mode_and_dispersion():
    mixture = simulate_mixture(800, 20, *SCENARIOS["mixed"], seed=1)
    flips = [
        len(np.setxor1d(mixture.space.unpack(network), mixture.modes[label]))
        for network, label in zip(mixture.packed, mixture.labels, strict=True)
    ]
    sizes = np.bincount(mixture.labels)
    assert np.bincount(mixture.labels, flips) / sizes / 190 == pytest.approx(
        [0.25, 0.35, 0.30, 0.40], abs=0.01
    )
    assert stats.chisquare(sizes).pvalue > 0.001
    np.testing.assert_array_equal(
        simulate_mixture(40, 20, *SCENARIOS["mixed"], seed=1).packed, mixture.packed[:40]
    )
