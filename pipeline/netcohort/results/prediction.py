"""Placing new networks among a run's clusters."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netcohort.population import Population
from netcohort.results.fit import Fit
from netcohort.results.study import Study

NEW_CLUSTER = 0
"""Clusters are numbered from 1, which leaves 0 for one that the run has not seen."""


@dataclass(frozen=True, eq=False)
class Prediction:
    networks: tuple[str, ...]
    probabilities: NDArray[np.float64]
    """Networks × (clusters + 1). Column k is cluster k, and column 0 a new cluster."""
    log_mass: NDArray[np.float64] | None
    """Of the CER kernel only."""
    outliers: NDArray[np.bool_]
    """Far from every cluster, empty or truncated. The probabilities only say which cluster is least bad."""

    @property
    def clusters(self) -> NDArray[np.int64]:
        return self.probabilities.argmax(axis=1)

    def columns(self) -> dict[str, list[Any]]:
        """The table that `netcohort predict --csv` prints."""
        by_cluster = self.probabilities.T.tolist()
        return {
            "network": list(self.networks),
            "cluster": self.clusters.tolist(),
            "probability": self.probabilities.max(axis=1).tolist(),
            "log_mass": [None] * len(self.networks) if self.log_mass is None else self.log_mass.tolist(),
            "p_new": by_cluster[NEW_CLUSTER],
            **{f"p_{number}": column for number, column in enumerate(by_cluster[1:], start=1)},
            "outlier": self.outliers.tolist(),
        }


def predict(study: Study, new: Population) -> Prediction:
    fit, outliers = study.fit, study.interpretation.outliers(new)
    if fit.correlated is not None:
        return Prediction(new.networks, cluster_probabilities(fit, new), None, outliers)
    probabilities, given_partition = _given_partition(fit, new)
    return Prediction(
        new.networks, probabilities, given_partition if fit.draws is None else log_mass(fit, new), outliers
    )


def cluster_probabilities(fit: Fit, new: Population) -> NDArray[np.float64]:
    if (model := fit.correlated) is None:
        return _given_partition(fit, new)[0]
    # In a sampled population, a lone network outside the sample has a number that the model does not know.
    numbers, labels = np.unique(fit.labels[model.modelled], return_inverse=True)
    scored = model.posterior.score(labels, model.starts[0].position)
    probabilities = np.zeros((new.n_networks, fit.n_clusters + 1))
    probabilities[:, [*numbers, NEW_CLUSTER]] = model.probabilities(
        scored, fit.population.vectors(), new.vectors()
    )
    return probabilities


def log_mass(fit: Fit, new: Population) -> NDArray[np.float64]:
    return fit.posterior_mean.log_mass(_edges(new))


def _given_partition(fit: Fit, new: Population) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each network's probabilities of the clusters, the new one first, and its log mass."""
    terms = np.roll(fit.given_partition.log_joint(_edges(new)), 1, axis=1)
    highest = terms.max(axis=1)
    heights = np.exp(terms - highest[:, None])
    totals = heights.sum(axis=1)
    return heights / totals[:, None], highest + np.log(totals)


def _edges(population: Population) -> list[NDArray[np.int64]]:
    return [population.edges(network) for network in range(population.n_networks)]
