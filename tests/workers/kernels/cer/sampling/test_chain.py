import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

from enumeration import as_block
from netcohort_workers.kernels.cer.model.block import cluster_log_evidences
from netcohort_workers.kernels.cer.sampling.chain import Chain
from netcohort_workers.partitions.prior import Prior

STARTS = ["auto", "one-cluster", "singletons"]
shapes = st.sampled_from([1e-3, 0.5, 1, 40, 1e4])


def mixture(n_networks, n_pairs, n_modes, dispersion, seed):
    rng = np.random.default_rng(seed)
    labels = np.arange(n_networks) % n_modes
    edges = (rng.random((n_modes, n_pairs)) < 0.3)[labels] ^ (rng.random((n_networks, n_pairs)) < dispersion)
    return as_block(edges, edges.mean(axis=0) >= 0.5), labels


chains = st.fixed_dictionaries(
    {
        "block": st.builds(
            lambda *settings: mixture(*settings)[0],
            st.integers(2, 70),
            st.sampled_from([1, 3, 45, 64, 190]),
            st.integers(1, 40),
            st.sampled_from([0, 0.05, 0.5]),
            st.integers(0, 100),
        ),
        "prior": st.builds(Prior, shapes, shapes, shapes, st.sampled_from([0, 0.9])),
        "method": st.sampled_from(["gibbs", "split-merge"]),
        "start": st.sampled_from(STARTS),
        "seed": st.integers(0, 100),
        "chain": st.integers(0, 3),
    }
)


@given(chains, st.integers(0, 40))
def test_a_chain_continues_from_its_checkpoint_to_the_same_draws(settings, pause):
    undisturbed, paused = Chain(**settings), Chain(**settings)
    whole, first = undisturbed.advance(40), paused.advance(pause)
    continued = Chain(**settings, checkpoint=paused.checkpoint())
    for expected, *pieces in zip(whole, first, continued.advance(40 - pause), strict=True):
        assert np.array_equal(expected, np.concatenate(pieces))
    assert continued.acceptance() == undisturbed.acceptance()


@given(chains)
def test_the_traces_describe_the_draws(settings):
    prior = settings["prior"]
    for labels, count, log_posterior in zip(*Chain(**settings).advance(15), strict=True):
        evidences = cluster_log_evidences(settings["block"], labels, prior.a, prior.b)
        assert count == len(set(labels)) == labels.max() + 1
        assert log_posterior == pytest.approx(evidences.sum() + prior.log_partition(np.bincount(labels)))


@pytest.mark.parametrize("start", STARTS)
def test_clusters_are_found_on_a_graph_whose_weights_underflow(start):
    block, truth = mixture(60, 5000, 6, 0.2, 0)
    assert adjusted_rand_score(truth, Chain(block, Prior(), start=start).advance(100).partitions[-1]) == 1


def test_chains_start_on_both_sides_of_the_first():
    block, _ = mixture(80, 300, 8, 0.1, 0)
    counts = [len(set(Chain(block, Prior(), chain=chain).checkpoint()["labels"])) for chain in range(3)]
    assert counts[1] < counts[0] == 8 < counts[2]


@pytest.mark.parametrize("start", STARTS)
def test_the_full_brain_graph_is_solved_within_the_burn_in(hnu1, start):
    segment = Chain(hnu1.block(np.arange(200)), Prior(), start=start).advance(200)
    assert segment.log_posterior[-1] >= -848_200
    assert adjusted_rand_score(hnu1.subjects, segment.partitions[-1]) >= 0.975


@given(chains)
def test_running_out_of_room_changes_no_draw(settings):
    roomy, cramped = Chain(**settings), Chain(**settings)
    cramped._make_room(1)
    for expected, found in zip(roomy.advance(20), cramped.advance(20), strict=True):
        assert np.array_equal(expected, found)
    assert cramped.acceptance() == roomy.acceptance()


def test_memory_does_not_grow_with_the_square_of_the_networks():
    block, truth = mixture(20_000, 64, 4, 0.05, 0)
    Chain(mixture(9, 9, 1, 0, 0)[0], Prior()).advance(1)
    tracemalloc.start()
    draw = Chain(block, Prior()).advance(2).partitions[-1]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000**2 / 8
    assert adjusted_rand_score(truth, draw) > 0.99
