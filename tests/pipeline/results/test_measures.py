import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netcohort.results.measures import MEASURES, measure
from netcohort_workers.pairs import PairSpace


def by_networkx(space, edges, sources):
    graph = nx.empty_graph(space.n_nodes, nx.DiGraph if space.directed else nx.Graph)
    graph.add_edges_from(zip(*space.ends(edges), strict=True))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    lengths = [
        length
        for node in sources or graph
        for length in nx.shortest_path_length(graph, node).values()
        if length
    ]
    return [
        len(edges) / space.n_pairs,
        nx.transitivity(graph.to_undirected()),
        np.mean(lengths) if lengths else np.nan,
        nx.average_clustering(graph.to_undirected()),
        np.std([degree for _, degree in graph.degree]),
    ]


@given(
    st.builds(PairSpace, st.integers(2, 12), st.booleans(), st.booleans()),
    st.sampled_from([0, 0.1, 0.25, 0.6, 1]),
    st.sampled_from([None, [1], [0, 1]]),
    st.integers(0, 100),
)
def test_measures_match_networkx(space, density, sources, seed):
    edges = np.flatnonzero(np.random.default_rng(seed).random(space.n_pairs) < density)
    np.testing.assert_allclose(measure(space, edges, sources), by_networkx(space, edges, sources))


def test_path_length_of_a_disconnected_network_is_over_the_joined_pairs():
    space = PairSpace(6)
    path_and_pair = space.index([0, 1, 3], [1, 2, 4])
    found = dict(zip(MEASURES, measure(space, path_and_pair), strict=True))
    assert found["mean_path_length"] == pytest.approx((1 + 1 + 2 + 1) / 4)
