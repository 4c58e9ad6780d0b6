import numpy as np
import pytest

from netcohort import NetworkMixture


def test_one_mode_on_a_large_graph_is_warned_of_and_the_remedy_works():
    rng = np.random.default_rng(0)
    upper = np.triu((rng.random((80, 80)) < 0.3) ^ (rng.random((20, 80, 80)) < 0.2), 1)
    networks = upper | upper.transpose(0, 2, 1)
    model = NetworkMixture(block_size="all", iterations=300, burn_in=100)
    with pytest.warns(match="of 20 networks are alone.*prior_mode set to empty"):
        model.fit(networks)
    assert model.set_params(prior_mode="empty").fit(networks).n_clusters_ == 1
    assert model.result_.summary["warnings"] == []
