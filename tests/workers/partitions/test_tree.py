import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist, squareform

from enumeration import as_block
from netcohort_workers.kernels.cer.model.block import cluster_log_evidences, tree_log_evidences
from netcohort_workers.partitions.prior import Prior
from netcohort_workers.partitions.tree import average_linkage, best_pruning, cut


def together(labels):
    return np.equal.outer(labels, labels)


@given(st.integers(2, 40), st.integers(0, 1000))
def test_the_tree_and_its_cuts_are_scipys(n_leaves, seed):
    distances = pdist(np.random.default_rng(seed).random((n_leaves, 3)))
    expected, merges = hierarchy.linkage(distances, "average"), average_linkage(squareform(distances))
    assert np.array_equal(np.sort(merges), expected[:, :2])
    for count in {1, (n_leaves + 1) // 2, n_leaves}:
        assert np.array_equal(
            together(cut(merges, count)), together(hierarchy.cut_tree(expected, count)[:, 0])
        )


@pytest.mark.parametrize("prior", [Prior(), Prior(concentration=4, discount=0.5), Prior(gamma=(1, 5))])
@pytest.mark.parametrize("seed", range(4))
def test_the_best_pruning_is_the_best_of_all_prunings(prior, seed):
    rng = np.random.default_rng(seed)
    edges = (rng.random((3, 20)) < 0.5)[rng.integers(3, size=10)] ^ (rng.random((10, 20)) < 0.15)
    block, merges = as_block(edges, np.zeros(20)), average_linkage(squareform(pdist(edges, "hamming")))

    def prunings(node):
        if node < 10:
            return [[[node]]]
        splits = [
            left + right
            for left in prunings(merges[node - 10, 0])
            for right in prunings(merges[node - 10, 1])
        ]
        return [[[leaf for cluster in splits[0] for leaf in cluster]], *splits]

    def score(labels):
        return cluster_log_evidences(block, labels, 1, 1).sum() + prior.log_partition(np.bincount(labels))

    def as_labels(clusters):
        return [
            next(label for label, cluster in enumerate(clusters) if leaf in cluster) for leaf in range(10)
        ]

    found = best_pruning(merges, tree_log_evidences(block, merges, 1, 1), prior)
    assert score(found) == pytest.approx(max(score(as_labels(clusters)) for clusters in prunings(18)))
