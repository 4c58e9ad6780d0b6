import gc
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from distributed import Client
from scipy import sparse
from sklearn.base import clone, is_clusterer
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import netcohort
from netcohort import InputError, NetworkMixture
from netcohort.api.settings import config_of
from netcohort.config.schema import RunConfig

pytestmark = pytest.mark.filterwarnings("ignore:.*disagree")


def matrices(groups, seed, directed=False):
    modes = np.random.default_rng(0).random((4, 14, 14)) < 0.4
    linked = modes[groups] ^ (np.random.default_rng(seed).random((len(groups), 14, 14)) < 0.05)
    upper = np.triu(linked, 1)
    return linked if directed else upper | upper.transpose(0, 2, 1)


GROUPS = np.arange(21) % 3
FITTED, NEW = matrices(GROUPS, 1), matrices([2, 0, 3], 2)


@pytest.fixture(scope="module")
def client():
    with Client(
        processes=False,
        n_workers=1,
        threads_per_worker=2,
        dashboard_address="127.0.0.1:0",
        protocol="tcp",
        host="127.0.0.1",
    ) as own:
        yield own


@pytest.fixture
def model(client):
    return NetworkMixture(block_size=7, iterations=60, burn_in=20, client=client)


def test_fit_and_predict_on_an_existing_client(model, client):
    finished = len(client.cluster.workers[0].state.log)
    labels = model.fit_predict(FITTED)
    assert len(client.cluster.workers[0].state.log) > finished and client.status == "running"
    assert adjusted_rand_score(GROUPS, labels) == 1 and model.n_clusters_ == 3
    assert model.predict(NEW).tolist() == [labels[2], labels[0], 0]
    np.testing.assert_allclose(model.predict_proba(NEW).sum(axis=1), 1)
    scores = model.score_samples(NEW)
    assert scores[2] < scores[:2].min() - 15 and model.score(NEW) == scores.mean()
    np.testing.assert_array_equal(model.result_.clusters["cluster"], labels)
    np.testing.assert_allclose(model.result_.predict(NEW)["log_mass"], scores)


def test_arrays_sparse_matrices_graphs_and_weights_give_one_result(model):
    expected = model.fit(FITTED).score_samples(NEW)

    def backwards(matrix):
        graph = nx.empty_graph(range(13, -1, -1))
        graph.add_edges_from(np.argwhere(matrix))
        return graph

    for convert in (sparse.csr_array, backwards):
        found = model.fit(list(map(convert, FITTED))).score_samples(list(map(convert, NEW)))
        np.testing.assert_array_equal(found, expected)
    model.set_params(threshold=np.float64(0.5), nodes=np.array(list("abcdefghijklmn")))
    np.testing.assert_array_equal(model.fit(FITTED * 0.6 + 0.2).score_samples(NEW * 0.6 + 0.2), expected)


def test_a_pickle_outlives_the_original_and_its_folder(model):
    model.fit(FITTED)
    original = clone(model).fit(FITTED)
    assert original.client is model.client
    folder, pickled = Path(original.result_.output), pickle.dumps(original)
    del original
    gc.collect()
    assert not folder.exists()
    copy = pickle.loads(pickled)
    assert copy.client is None and not hasattr(clone(copy), "labels_")
    np.testing.assert_array_equal(copy.score_samples(NEW), model.score_samples(NEW))
    result = copy.result_
    del copy
    gc.collect()
    assert result.cluster_summary["size"].tolist() == [7, 7, 7]


def test_works_in_a_pipeline_and_a_grid_search(model):
    assert is_clusterer(model)
    pipeline = make_pipeline(FunctionTransformer(np.logical_not), model.set_params(self_loops=True))
    search = GridSearchCV(pipeline, {"networkmixture__a": [5000, 1]}, cv=2, error_score="raise").fit(FITTED)
    assert search.best_params_ == {"networkmixture__a": 1}
    assert adjusted_rand_score(GROUPS, search.predict(FITTED)) == 1


def test_parameters_reach_the_run_that_is_kept(model, tmp_path):
    networks = matrices(GROUPS, 1, directed=True)
    model.set_params(directed=True, self_loops=True, concentration_prior=(2, 3), prior_mode=networks[0])
    model.set_params(coordinates=np.random.default_rng(0).random((14, 2)), output=tmp_path, random_state=5)
    model.fit(networks[:9]).fit(networks)
    kept = netcohort.open_run(tmp_path)
    assert kept.summary["n_networks"] == 21 and kept.summary["blocks"]["method"] == "spatial"
    assert kept.config["model"]["concentration_prior"] == {"shape": 2, "rate": 3} and kept.config["seed"] == 5
    assert kept.representative(1).is_directed()
    np.testing.assert_array_equal(kept._run.prior_mode_edges, np.flatnonzero(networks[0]))


def test_defaults_are_the_configs():
    config = config_of(NetworkMixture().get_params(), "/out")
    assert config == RunConfig(data={"networks": config.data.networks}, output="/out", report=False)
    assert repr(NetworkMixture(chains=2)) == "NetworkMixture(chains=2)"


def test_mistakes_are_named_by_parameter(model):
    assert not hasattr(model, "result_")
    with pytest.raises(ValueError, match="not fitted"):
        model.predict(NEW)
    with pytest.raises(InputError, match="no parameter 'size'"):
        model.set_params(size=3)
    with pytest.raises(InputError, match="block_size"):
        clone(model).set_params(block_size=1).fit(FITTED)
    with pytest.raises(InputError, match="coordinates"):
        clone(model).set_params(block_method="spatial").fit(FITTED)
    with pytest.raises(InputError, match="set directed"):
        model.fit(np.triu(FITTED) | np.tril(FITTED[::-1]))
    with pytest.raises(InputError, match="must be a Dask client"):
        NetworkMixture(client="scheduler").fit(FITTED)
    with pytest.raises(InputError, match=r"two|2"):
        model.fit(FITTED[:1])


def test_a_generator_gives_the_seed(model):
    def seed(generator):
        return config_of(model.set_params(random_state=generator).get_params(), "out").seed

    assert seed(np.random.default_rng(1)) == seed(np.random.default_rng(1)) != seed(np.random.RandomState(1))


def test_spatial_blocks_ask_for_the_coordinates_parameter(model):
    with pytest.raises(InputError, match="pass `coordinates`"):
        model.set_params(block_method="spatial").fit(FITTED)
