"""Drawing further networks of a cluster: the dispersion, then the mode, then the edges.

Pairs are independent only given the dispersion, so drawing each from its own predictive probability
would give networks that vary too little.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from netcohort_workers.kernels.cer.model.dispersion import draw_dispersions
from netcohort_workers.kernels.cer.prediction.cluster import ClusterPosterior
from netcohort_workers.kernels.cer.prediction.edges import Edges, flip

MOST_FLIPS = 20_000_000
"""The prior allows a dispersion of up to ½, so a new cluster on many nodes can be too dense to hold."""


class NetworkSampler:
    """A draw costs as much as the edges that it returns, however many pairs there are."""

    def __init__(self, cluster: ClusterPosterior) -> None:
        self._cluster = cluster
        self._majority = cluster.pairs[2 * cluster.votes > cluster.size + 1]
        by_votes = cluster.pairs[np.argsort(cluster.votes, kind="stable")]
        self._pairs_with_votes = np.split(by_votes, np.cumsum(cluster.histogram[1:-1]))
        self._unlisted_before = cluster.pairs - np.arange(len(cluster.pairs))

    def draw(self, count: int, rng: np.random.Generator) -> Iterator[Edges]:
        """Independent networks, each with a dispersion and a mode of its own."""
        cluster = self._cluster
        seed = int(rng.integers(2**63))
        for dispersion in draw_dispersions(cluster.histogram, cluster.a, cluster.b, count, seed):
            n_flips = rng.binomial(cluster.n_pairs, dispersion)
            if n_flips > MOST_FLIPS:
                raise MemoryError(f"a simulated network differs from its mode at {n_flips:,} node pairs")
            yield flip(self.draw_mode(dispersion, rng), _choose(cluster.n_pairs, n_flips, rng))

    def draw_mode(self, dispersion: float, rng: np.random.Generator) -> Edges:
        """The majority of the votes, overruled at a few pairs."""
        histogram = self._cluster.histogram
        linked = self._cluster.mode_probabilities_given(np.array([dispersion]))[0]
        n_overruled = rng.binomial(histogram, np.minimum(linked, linked[::-1]))
        overruled = [
            self._pairs_ranked(votes, _choose(histogram[votes], n_overruled[votes], rng))
            for votes in np.flatnonzero(n_overruled).tolist()
        ]
        return flip(self._majority, np.concatenate([np.empty(0, np.int64), *overruled]))

    def _pairs_ranked(self, votes: int, ranks: NDArray[np.int64]) -> Edges:
        if votes:
            return self._pairs_with_votes[votes - 1][ranks]
        return ranks + np.searchsorted(self._unlisted_before, ranks, side="right")


def _choose(among: int, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    return rng.choice(among, count, replace=False, shuffle=False)
