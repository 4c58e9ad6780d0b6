"""The evidence, the moves' prices and the predictive weights, against dense formulas that share no code."""

import numpy as np
import pytest
from scipy import linalg, optimize, special, stats

from netcohort_workers.kernels.correlated.evidence import Evidence
from netcohort_workers.kernels.correlated.hyperparameters import hyperparameters, log_hyperprior
from netcohort_workers.kernels.correlated.posterior import Posterior, Scored, partition_prior
from netcohort_workers.kernels.correlated.prediction import log_likelihoods
from netcohort_workers.kernels.correlated.spectrum import decompose, without_gaps


def points(seed, n_networks=9, n_pairs=40, apart=0.7):
    rng = np.random.default_rng(seed)
    labels = np.arange(n_networks) % 3
    noise = rng.normal(size=(n_networks, n_pairs)) * rng.uniform(0.7, 1.4, (n_networks, 1))
    return noise + apart * rng.normal(size=(3, n_pairs))[labels], labels


def dense(rows, noise, labels, spectrum, scale, theta):
    """Σ and C in contrasts that are orthonormal under the noise levels, from the points themselves."""
    contrasts = linalg.null_space(noise[None] ** -0.5).T * noise**-0.5
    sigma = scale * contrasts @ (np.diag(noise) + theta * np.equal.outer(labels, labels)) @ contrasts.T
    return sigma, contrasts @ (rows @ rows.T / spectrum.unit + spectrum.ridge * np.diag(noise)) @ contrasts.T


def test_the_evidence_is_a_wishart_mixed_over_an_inverse_wishart():
    """By Bayes' rule, p(C) = p(C | Ψ) p(Ψ) / p(Ψ | C) at any Ψ."""
    for seed in range(5):
        rows, labels = points(seed)
        spectrum, position = decompose(rows @ rows.T), np.random.default_rng(seed).normal([3, 3, 0, -1])
        nu, d, scale, theta = hyperparameters(spectrum, position)
        sigma, gram = dense(rows, 1 / spectrum.masses, labels, spectrum, scale, theta)
        anywhere = gram / d
        expected = stats.wishart(d, anywhere).logpdf(gram) + stats.invwishart(nu, sigma).logpdf(anywhere)
        expected -= stats.invwishart(nu + d, sigma + gram).logpdf(anywhere)
        assert Evidence(spectrum, labels)(position) == pytest.approx(expected, abs=1e-7)


def test_with_more_networks_than_pairs_it_is_the_matrix_t_density_of_the_pairs():
    rows, labels = points(0, n_networks=12, n_pairs=4)
    spectrum = decompose(rows @ rows.T)
    contrasts = linalg.null_space(spectrum.masses[None] ** 0.5).T * spectrum.masses**0.5
    columns, differences = (contrasts @ rows).T / spectrum.unit**0.5, []
    for position, partition in [
        ([1, 0, 0, 0], labels),
        ([3, 5, 1, -2], labels),
        ([2, 0, -1, 1], labels // 2),
    ]:
        nu, d, scale, theta = hyperparameters(spectrum, np.array(position, float))
        sigma, total = dense(rows, 1 / spectrum.masses, partition, spectrum, scale, theta)[0], 0
        for seen, column in enumerate(columns):
            freedom = nu + seen - len(sigma) + 1
            total += stats.multivariate_t(shape=sigma / freedom, df=freedom).logpdf(column)
            sigma = sigma + np.outer(column, column)
        differences.append(Evidence(spectrum, partition)(np.array(position, float)) - total)
    assert d == 4
    assert np.ptp(differences) < 1e-7


@pytest.mark.parametrize(("n_networks", "n_pairs", "n_clusters"), [(9, 40, 3), (60, 900, 30), (40, 15, 3)])
def test_the_fit_reaches_the_peak(n_networks, n_pairs, n_clusters):
    rng, labels = np.random.default_rng(1), np.arange(n_networks) % n_clusters
    rows = rng.normal(size=(n_networks, n_pairs)) + rng.normal(size=(n_clusters, n_pairs))[labels]
    rows *= rng.lognormal(0, 0.7, n_pairs)
    evidence = Evidence(decompose(rows @ rows.T), labels)
    found = evidence.maximise()
    best = optimize.minimize(
        lambda at: -evidence(at) - log_hyperprior(at), found.position, method="Nelder-Mead"
    )
    assert found.value == pytest.approx(-best.fun, abs=0.5)


def test_held_out_odds_are_differences_of_evidence():
    rows, labels = points(3)
    labels[0] = 3
    posterior, position = Posterior(decompose(rows @ rows.T), partition_prior(9)), np.array([3.0, 3, 0, -1])
    odds = posterior.held_out_odds(Scored(labels, position, 0))
    before = Evidence(posterior.spectrum, labels)(position)
    for network, cluster in np.ndindex(odds.shape):
        moved = without_gaps(np.where(np.arange(9) == network, cluster, labels))
        assert odds[network, cluster] == pytest.approx(
            Evidence(posterior.spectrum, moved)(position) - before, abs=1e-7
        )


def test_a_new_network_is_weighed_as_if_it_had_been_in_the_population():
    everyone, labels = points(4, n_networks=10)
    rows, new, labels, level = everyone[:9], everyone[9], labels[:9], 1.3
    spectrum, position = decompose(rows @ rows.T), np.array([3.0, 3, 0, -1])
    nu, d, scale, theta = hyperparameters(spectrum, position)
    expected = []
    for cluster in range(4):
        noise = np.append(1 / spectrum.masses, level)
        sigma, gram = dense(everyone, noise, np.append(labels, cluster), spectrum, scale, theta)
        logs = [np.linalg.slogdet(matrix)[1] for matrix in (sigma, sigma + gram)]
        expected.append((nu + 1) / 2 * logs[0] - (nu + 1 + d) / 2 * logs[1])

    mean = np.average(rows, axis=0, weights=spectrum.masses)
    coordinates = (rows @ (new - mean))[None] @ spectrum.vectors / spectrum.unit
    length = np.square(new - mean).sum() / spectrum.unit + spectrum.ridge * (
        level + 1 / spectrum.masses.sum()
    )
    posterior, scored = Posterior(spectrum, partition_prior(9)), Scored(labels, position, 0)
    found = log_likelihoods(posterior, scored, coordinates, np.array([length]), np.array([level]))[0]
    assert special.log_softmax(found) == pytest.approx(special.log_softmax(expected), abs=1e-7)
