"""Rough partitions, from views of the data in which strong variation is flattened.

The posterior has many peaks, and plain distances between networks point to the wrong ones, since traits
dominate them.
"""

from collections.abc import Iterator

import numpy as np

from netcohort_workers.kernels.correlated.posterior import Posterior, Scored, by_score, partition_key
from netcohort_workers.kernels.correlated.spectrum import Floats, Indices, cluster_sums, without_gaps
from netcohort_workers.partitions.tree import average_linkage, cut

DAMPINGS = (1, 30)
_CUTS = 9
_CLUSTERS_BY_AXES = {1: (2,), 2: (2, 3), 4: (2, 3, 5), 8: (2, 3, 5), 16: (2, 4, 8), 32: (3, 6)}
_ROUGHLY = 2.0
"""Nats."""


def propose(posterior: Posterior, rng: np.random.Generator) -> Iterator[Scored]:
    """The best of each family: cuts of two trees, and then k-means on more and more leading axes."""
    known: dict[bytes, Scored] = {}
    for family in _families(posterior, rng):
        scored: list[Scored] = []
        for labels in family:
            key = partition_key(labels)
            if key not in known:
                known[key] = posterior.score(labels, scored[-1].position if scored else None, _ROUGHLY)
            scored.append(known[key])
            # Fine cuts cost the most, and are pointless once the score has fallen from a clear peak.
            peak = max(map(posterior.evidence_for, scored))
            if peak > len(labels) and posterior.evidence_for(scored[-1]) < peak / 2:
                break
        yield max(scored, key=by_score)


def _families(posterior: Posterior, rng: np.random.Generator) -> Iterator[list[Indices]]:
    n_networks, spectrum = posterior.n_networks, posterior.spectrum
    if n_networks < 3 or not spectrum.rank:
        return
    counts = np.unique(np.geomspace(2, max(2, 0.6 * n_networks), _CUTS).round().astype(np.int64))
    for damping in DAMPINGS:
        merges = average_linkage(1 - posterior.similarities(damping))
        yield [cut(merges, count) for count in counts]
    for n_axes, sizes in _CLUSTERS_BY_AXES.items():
        if n_axes <= min(n_networks / 3, spectrum.rank):
            points = spectrum.vectors[:, -n_axes:] / spectrum.masses[:, None]
            yield [_k_means(points, size, rng) for size in sizes]


def _k_means(points: Floats, count: int, rng: np.random.Generator, restarts: int = 4) -> Indices:
    """Lloyd's steps from random centres. Importing scikit-learn's would take longer than the whole search."""
    results = []
    for _ in range(restarts):
        centres, labels = points[rng.choice(len(points), count, replace=False)], np.zeros(0, np.int64)
        for _ in range(20):
            nearest = (np.square(centres).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1)
            if np.array_equal(nearest, labels):
                break
            labels = without_gaps(nearest)
            centres = cluster_sums(points, labels) / np.bincount(labels)[:, None]
        results.append((np.bincount(labels) @ np.square(centres).sum(axis=1), labels))
    return max(results, key=lambda result: result[0])[1]
