import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

from netcohort_workers.consensus import adjusted_rand_index, relabel_by_size, scores, variation_of_information
from partitions import plain_vi


@given(st.lists(st.tuples(st.integers(-2, 3), st.sampled_from("abcd")), min_size=1, max_size=30))
def test_distances_match_their_definitions(items):
    first, second = zip(*items, strict=True)
    assert variation_of_information(first, second) == pytest.approx(plain_vi(first, second), abs=1e-12)
    assert adjusted_rand_index(first, second) == pytest.approx(adjusted_rand_score(first, second), abs=1e-12)


def test_entropy_and_purity():
    found = scores([0, 0, 0, 0, 1, 1, 2, 2], list("aabbccdd"))
    assert found["entropy"] == pytest.approx(0.5 * 1 / 2)
    assert found["purity"] == 0.75
    assert scores([5, 7, 7], list("xyy")) == {"ari": 1, "entropy": 0, "purity": 1}
    assert scores([0, 1, 1], list("xxx")) == {"ari": 0, "entropy": 0, "purity": 1}


def test_clusters_are_numbered_by_size_and_then_by_first_appearance():
    assert relabel_by_size(np.array([9, 4, 7, 7, 4, 7, 1])).tolist() == [2, 1, 0, 0, 1, 0, 3]


def test_partitions_of_different_networks_are_refused():
    with pytest.raises(ValueError, match="same networks"):
        variation_of_information([0], [0, 1])
