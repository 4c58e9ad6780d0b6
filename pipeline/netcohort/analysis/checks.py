"""Posterior predictive checks: do networks simulated from the clusters look like the observed ones?"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netcohort.analysis.fit import Fit
from netcohort.analysis.measures import MEASURES, measure
from netcohort_workers.prediction import NetworkSampler

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

_FEWEST_NETWORKS, _MOST_NETWORKS, _REPLICATES = 20, 300, 200
_EXACT_PATH_STEPS = 4_000_000
"""Path lengths are exact while nodes × (nodes + edges) is below this."""
_PATH_SOURCES = 16
_BUDGET = 250_000_000
"""Steps of breadth-first search, or their equal in time, to spend on the observed networks."""
_STEPS_TO_BUILD = 60


class Comparison(NamedTuple):
    """Each range is the 2.5th percentile, the median and the 97.5th percentile."""

    measure: str
    observed: Floats
    simulated: Floats
    coverage: float
    """The share of observed networks inside the simulated range; about 0.95 if the model fits."""


@dataclass(frozen=True, eq=False)
class PredictiveChecks:
    networks: Indices
    """The observed networks that were measured."""
    observed: Floats
    """Networks × `MEASURES`."""
    simulated_clusters: Indices
    simulated: Floats
    n_path_sources: int | None
    """From how many nodes path lengths were estimated; None where they are exact."""

    def comparisons(self) -> list[Comparison]:
        return [
            _compare(*columns) for columns in zip(MEASURES, self.observed.T, self.simulated.T, strict=True)
        ]


def check_predictions(fit: Fit, seed: int, n_networks: int | None = None) -> PredictiveChecks:
    """Measure observed networks, and for each simulate as many further networks of its cluster.

    By default the number measured falls with their size, so that a check takes seconds. No new cluster is
    opened: that would be a draw from the prior, which says nothing on the fit.
    """
    rng, space = np.random.default_rng(seed), fit.population.space
    size = space.n_nodes + np.mean(fit.population.edge_counts())
    sources = None
    if space.n_nodes * size > _EXACT_PATH_STEPS:
        sources = rng.choice(space.n_nodes, _PATH_SOURCES, replace=False).tolist()
    steps = size * (_STEPS_TO_BUILD + (_PATH_SOURCES * 4 if sources else space.n_nodes))
    count = n_networks or int(np.clip(_BUDGET / steps, _FEWEST_NETWORKS, _MOST_NETWORKS))

    networks = _spread_over_clusters(fit.labels, count, rng)
    each = max(1, (n_networks or min(count, _REPLICATES)) // len(networks))
    numbers, counts = np.unique(fit.labels[networks], return_counts=True)
    simulated = [
        measure(space, edges, sources)
        for number, members in zip(numbers.tolist(), counts.tolist(), strict=True)
        for edges in NetworkSampler(fit.cluster(number)).draw(members * each, rng)
    ]
    return PredictiveChecks(
        networks,
        np.array([measure(space, fit.networks[network], sources) for network in networks]),
        np.repeat(numbers, counts * each),
        np.array(simulated),
        _PATH_SOURCES if sources else None,
    )


def _spread_over_clusters(labels: Indices, count: int, rng: np.random.Generator) -> Indices:
    """A systematic sample, in which every cluster has its share."""
    if count >= len(labels):
        return np.arange(len(labels))
    by_cluster = np.lexsort((rng.random(len(labels)), labels))
    return np.sort(by_cluster[((np.arange(count) + 0.5) * len(labels) / count).astype(np.int64)])


def _compare(name: str, observed: Floats, simulated: Floats) -> Comparison:
    observed, simulated = observed[~np.isnan(observed)], simulated[~np.isnan(simulated)]
    seen, expected = (
        np.percentile(values, [2.5, 50, 97.5]) if len(values) else np.full(3, np.nan)
        for values in (observed, simulated)
    )
    inside = (expected[0] <= observed) & (observed <= expected[2])
    return Comparison(name, seen, expected, float(inside.mean()) if len(observed) else np.nan)
