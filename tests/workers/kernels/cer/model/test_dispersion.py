import mpmath
import numpy as np
import pytest
from scipy import stats

from netcohort_workers.kernels.cer.model.dispersion import (
    dispersion_nodes,
    dispersion_quantiles,
    draw_dispersions,
)

CASES = [
    ([3, 2, 1], 1, 1),
    ([45, 0, 0], 0.5, 0.5),
    ([0, 30, 0], 2, 5),
    ([10, 40, 60, 40, 10], 1, 1),
    ([17_000, 900, 300, 100, 200, 1400], 1, 1),
    ([6, 1, 0, 3], 20, 2),
]


def on_a_grid(histogram, a, b):
    """Dispersions and their probabilities, by the midpoint rule in the square root to remove the pole."""
    roots = (np.arange(400_000) + 0.5) / 400_000 * np.sqrt(0.5)
    rates, graphs = roots**2, len(histogram) - 1
    flip, keep = np.log(rates), np.log1p(-rates)
    density = (a - 0.5) * flip + (b - 1) * keep
    for h, pairs in enumerate(histogram):
        density += pairs * np.logaddexp(h * flip + (graphs - h) * keep, (graphs - h) * flip + h * keep)
    weights = np.exp(density - density.max())
    return rates, weights / weights.sum()


@pytest.mark.parametrize(("histogram", "a", "b"), CASES)
def test_draws_means_and_quantiles_follow_the_posterior(histogram, a, b):
    rates, weights = on_a_grid(histogram, a, b)

    def below(values):
        return np.interp(values, rates, np.cumsum(weights) - weights / 2)

    assert stats.kstest(draw_dispersions(histogram, a, b, 500_000, 0), below).statistic < 0.003
    assert np.dot(*dispersion_nodes(histogram, a, b)) == pytest.approx(rates @ weights, rel=1e-8)
    levels = [0.025, 0.5, 0.975]
    np.testing.assert_allclose(below(dispersion_quantiles(histogram, a, b, levels)), levels, atol=1e-6)


@pytest.mark.parametrize(("a", "b"), [(1, 1), (0.2, 3), (3000, 10), (10, 3000), (300, 300)])
def test_the_prior_as_the_posterior_of_no_pairs_is_exact_even_in_the_far_tail(a, b):
    """Beta(3000, 10) has about 1e-880 of its mass below one half."""
    draws = draw_dispersions([0, 0], a, b, 100_000, 1)
    assert 0 < draws.min() <= draws.max() <= 0.5
    levels = np.linspace(0.01, 0.99, 9)
    exact = [mpmath.betainc(a, b, 0, x) / mpmath.betainc(a, b, 0, 0.5) for x in np.quantile(draws, levels)]
    np.testing.assert_allclose(np.array(exact, float), levels, atol=0.006)
