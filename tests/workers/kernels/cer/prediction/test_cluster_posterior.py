import json

import numpy as np
import pytest
from scipy import integrate, stats

from netcohort_workers.kernels.cer.prediction import ClusterPosterior


def posterior_of(rows, prior_mode, a=1.0, b=1.0):
    networks = [np.flatnonzero(row) for row in rows]
    return ClusterPosterior(networks, np.flatnonzero(prior_mode), len(prior_mode), a, b)


def test_every_value_matches_the_reference(shared):
    cases = json.loads((shared / "reference/exact-small.json").read_text())
    for case in cases:
        for exact in case["clusters"]:
            rows = np.array(case["edges"])[exact["members"]]
            cluster = posterior_of(rows, case["prior_mode"], case["a"], case["b"])
            votes = cluster.votes_of(np.arange(rows.shape[1]))
            found = {
                "log_evidence": cluster.log_evidence(),
                "alpha_mean": cluster.dispersion_mean(),
                "mode_edge_probability": cluster.mode_probabilities()[votes],
                "next_edge_probability": cluster.next_edge_probabilities()[votes],
                "edge_count_in_next_3": cluster.edge_count_probabilities(3)[votes],
            }
            assert found.keys() == exact.keys() - {"members"}
            for name, value in found.items():
                np.testing.assert_allclose(value, exact[name], rtol=0, atol=1e-8, err_msg=name)


ROWS = np.array([[1, 1, 0, 0, 1, 0], [1, 0, 0, 1, 1, 0], [1, 0, 0, 1, 0, 0]])
PRIOR_MODE = np.array([0, 1, 0, 0, 1, 0])
MODES = (np.arange(64)[:, None] >> np.arange(6)) & 1


def joint(dispersion, a, b):
    """Prior times likelihood for each of the 64 modes."""
    distances = (MODES[:, None] != np.vstack([ROWS, PRIOR_MODE])).sum(axis=(1, 2))
    return stats.beta.pdf(dispersion, a, b) * dispersion**distances * (1 - dispersion) ** (24 - distances)


@pytest.mark.parametrize("steps", [1, 4, 1000])
def test_counts_in_further_networks_match_a_sum_over_all_modes(steps):
    def integrand(dispersion):
        flips, weights = stats.binom.pmf(np.arange(steps + 1), steps, dispersion), joint(dispersion, 2, 3)
        return np.outer(weights @ MODES, flips[::-1]) + np.outer(weights @ (1 - MODES), flips)

    exact = integrate.fixed_quad(
        lambda grid: np.stack([integrand(value) for value in grid], axis=-1), 0, 0.5, n=200
    )[0]
    cluster = posterior_of(ROWS, PRIOR_MODE, 2, 3)
    found = cluster.edge_count_probabilities(steps)[cluster.votes_of(np.arange(6))]
    np.testing.assert_allclose(found, exact / exact[0].sum(), rtol=0, atol=1e-9)


def test_interval_leaves_equal_tails():
    low, high = posterior_of(ROWS, PRIOR_MODE, 2, 3).dispersion_interval(0.9)
    below = [
        integrate.fixed_quad(lambda grid: [joint(value, 2, 3).sum() for value in grid], 0, end, n=30)[0]
        for end in (low, high, 0.5)
    ]
    np.testing.assert_allclose(np.array(below[:2]) / below[2], [0.05, 0.95], atol=1e-8)


def test_frechet_mean_minimises_the_expected_distance_and_breaks_ties_for_the_data():
    weights = sum(joint(value, 1, 1) for value in np.linspace(0.005, 0.495, 50))
    risks = (MODES[:, None] != MODES).sum(axis=2) @ weights
    mean = posterior_of(ROWS, PRIOR_MODE).frechet_mean()
    assert risks[(1 << mean).sum()] == pytest.approx(risks.min())
    assert mean.tolist() == [0, 3, 4]
    assert posterior_of(ROWS[:1], PRIOR_MODE).frechet_mean().tolist() == [0, 1, 4]


def test_twenty_thousand_nodes_cost_only_their_edges():
    n_pairs, rng = 20_000 * 19_999 // 2, np.random.default_rng(0)
    mode = np.sort(rng.choice(n_pairs, 3000, replace=False))
    networks = [np.setxor1d(mode, rng.choice(n_pairs, 500, replace=False)) for _ in range(6)]
    cluster = ClusterPosterior(networks, mode, n_pairs, 1, 1)
    assert len(cluster.pairs) <= 6000
    np.testing.assert_array_equal(cluster.frechet_mean(), mode)
    assert cluster.dispersion_mean() == pytest.approx(3001 / (7 * n_pairs), rel=1e-3)
    assert cluster.next_edge_probabilities()[0] == pytest.approx(cluster.dispersion_mean())
