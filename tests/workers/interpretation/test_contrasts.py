import numpy as np
import pytest

from netcohort_workers import vectors
from netcohort_workers.interpretation.contrasts import strongest_pairs
from netcohort_workers.pairs import PairSpace


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("noise", [0.0, 0.01, 0.2])
def test_passing_over_rare_pairs_loses_none_of_the_strongest(monkeypatch, weighted, noise):
    monkeypatch.setattr(vectors, "_RANGE_ENTRIES", 500)
    rng, space, groups = np.random.default_rng(0), PairSpace(80), np.repeat([0, 1, 2], [30, 12, 4])
    linked = (rng.random((3, space.n_pairs)) < 0.03)[groups] ^ (rng.random((46, space.n_pairs)) < noise)
    dense = (linked * (rng.uniform(1, 2, linked.shape) if weighted else 1)).astype(np.float32)
    values = [row[row > 0] for row in dense] if weighted else None
    networks = vectors.EdgeVectors(space, [space.pack(np.flatnonzero(row)) for row in linked], values)
    scores = (groups == np.arange(3)[:, None]) * 1.0
    for score, found in zip(scores, strongest_pairs(networks, scores, np.ones(46), 10), strict=True):
        expected = np.array([np.corrcoef(score, column)[0, 1] if column.std() else 0 for column in dense.T])
        np.testing.assert_allclose(np.abs(found.correlations), np.sort(np.abs(expected))[:-11:-1], atol=2e-5)
        np.testing.assert_allclose(found.correlations, expected[found.pairs], atol=2e-5)
