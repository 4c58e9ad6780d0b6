from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from netcohort_workers.pairs import PairSpace, count_frequent

spaces = st.builds(PairSpace, st.integers(2, 40), st.booleans(), st.booleans())


@given(spaces)
def test_pairs_are_numbered_row_by_row(space):
    allowed = np.ones((space.n_nodes, space.n_nodes), bool)
    np.fill_diagonal(allowed, space.self_loops)
    rows, columns = np.nonzero(allowed if space.directed else np.triu(allowed))
    assert space.n_pairs == len(rows)
    assert np.array_equal(space.index(rows, columns), np.arange(len(rows)))
    assert np.array_equal(space.ends(np.arange(len(rows))), (rows, columns))
    if not space.directed:
        assert np.array_equal(space.index(columns, rows), np.arange(len(rows)))


@given(spaces, st.sampled_from([0, 0.01, 0.03, 0.5, 1]), st.integers(0, 100))
def test_packing_loses_nothing(space, density, seed):
    edges = np.flatnonzero(np.random.default_rng(seed).random(space.n_pairs) < density)
    packed = space.pack(edges)
    assert np.array_equal(space.unpack(packed), edges)
    assert space.n_edges(packed) == len(edges)


def test_a_sparse_network_on_more_pairs_than_32_bits_count_stays_small():
    space = PairSpace(100_000)
    packed = space.pack(space.index([0, 99_998], [1, 99_999]))
    assert len(packed) == 16
    assert np.array_equal(space.ends(space.unpack(packed)), [[0, 99_998], [1, 99_999]])


@given(st.integers(2, 12), st.booleans(), st.booleans(), st.sampled_from([0, 0.02, 0.5, 1]))
def test_rows_and_columns_are_counted_as_from_the_ends(n_nodes, directed, self_loops, density):
    space = PairSpace(n_nodes, directed, self_loops)
    edges = np.flatnonzero(np.random.default_rng(0).random(space.n_pairs) < density)
    expected = [np.bincount(nodes, minlength=n_nodes) for nodes in space.ends(edges)]
    np.testing.assert_array_equal(space.row_and_column_counts(space.pack(edges)), expected)


@given(spaces, st.sampled_from([0, 0.01, 0.5, 1]))
def test_links_are_looked_up_in_either_packing(space, density):
    linked = np.random.default_rng(0).random(space.n_pairs) < density
    asked = np.random.default_rng(1).permutation(space.n_pairs)
    np.testing.assert_array_equal(space.links(space.pack(np.flatnonzero(linked)), asked), linked[asked])


@given(st.lists(st.integers(0, 8)), st.integers(1, 6))
def test_frequent_values_are_counted(values, fewest):
    expected = sorted(item for item in Counter(values).items() if item[1] >= fewest)
    assert list(zip(*count_frequent(np.array(values, np.uint32), fewest), strict=True)) == expected
