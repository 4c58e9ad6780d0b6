import numpy as np
import pytest

from enumeration import all_partitions, partition_prior
from netcohort_workers.partitions.prior import Prior

PRIORS = [
    Prior(concentration=0.3),
    Prior(concentration=2, discount=0.4),
    Prior(gamma=(2, 0.5)),
    Prior(gamma=(0.3, 3)),
    Prior(gamma=(0.7, 1), discount=0.25),
]


@pytest.mark.parametrize("prior", PRIORS)
def test_the_weights_are_those_of_the_urn_up_to_a_constant(prior):
    partitions = all_partitions(6)
    weights = np.exp([prior.log_partition(np.bincount(labels)) for labels in partitions])
    exact = [partition_prior(labels, prior) for labels in partitions]
    np.testing.assert_allclose(weights / weights.sum(), exact, rtol=1e-7)


@pytest.mark.parametrize("prior", PRIORS)
def test_the_next_network_is_seated_by_the_conditional_law(prior):
    labels = (0, 0, 1, 0, 2, 1)
    exact = [partition_prior((*labels, label), prior) / partition_prior(labels, prior) for label in range(4)]
    np.testing.assert_allclose(prior.next_cluster_weights([3, 2, 1]), exact, rtol=1e-7)


def test_posterior_means_of_the_concentration_average_to_its_prior_mean():
    prior = Prior(gamma=(2, 0.5), discount=0.1)
    means = prior.concentration_mean(5)
    average = sum(partition_prior(labels, prior) * means[max(labels) + 1] for labels in all_partitions(5))
    assert average == pytest.approx(4, rel=1e-7)
