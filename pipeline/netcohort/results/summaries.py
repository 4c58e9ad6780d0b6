"""One row of figures for each cluster."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netcohort.results.fit import Fit


class ClusterSummary(NamedTuple):
    """The field names are the columns of `cluster-summary.csv`."""

    cluster: int
    size: int
    dispersion: float
    dispersion_low: float
    dispersion_high: float
    representative_edges: int
    mean_confidence: float
    log_evidence: float
    label: str | None
    """The most common known label."""
    label_count: int


def summarise_clusters(fit: Fit, confidence: NDArray[np.floating]) -> list[ClusterSummary]:
    known = fit.population.labels or (None,) * len(fit.labels)
    summaries = []
    for number, members in enumerate(fit.given_partition.members[:-1], start=1):
        cluster = fit.cluster(number)
        labels = Counter(known[member] for member in members if known[member] is not None)
        label, label_count = labels.most_common(1)[0] if labels else (None, 0)
        summaries.append(
            ClusterSummary(
                number,
                cluster.size,
                cluster.dispersion_mean(),
                *cluster.dispersion_interval(0.95),
                len(cluster.frechet_mean()),
                float(confidence[members].mean()),
                cluster.log_evidence(),
                label,
                label_count,
            )
        )
    return summaries
