"""The evidence of a cluster: the probability of its networks, with mode and dispersion integrated out."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netcohort_workers.compiled.jit import compiled
from netcohort_workers.kernels.cer.model.marginal import as_histogram, describe
from netcohort_workers.kernels.cer.model.quadrature import integrate


def log_evidence(histogram: ArrayLike, a: float, b: float) -> float:
    """`histogram[h]` counts the pairs linked in exactly h of the cluster's networks and the prior mode."""
    return float(log_evidences(as_histogram(histogram)[None], a, b)[0])


def log_evidences(histograms: ArrayLike, a: float, b: float) -> NDArray[np.float64]:
    """The log evidence of each row, for clusters of one size."""
    return log_integrals(histograms, a, b)[0] - log_prior_mass(a, b)


@lru_cache(maxsize=64)
def log_prior_mass(a: float, b: float) -> float:
    """log B(½; a, b), which normalises the prior of the dispersion: the integral with no pairs."""
    return float(log_integrals([[0, 0]], a, b)[0][0])


def log_integrals(
    histograms: ArrayLike, a: float, b: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each row, the log integral of its marginal and the range of log odds that holds the mass."""
    rows = as_histogram(histograms)
    integrals, spans = np.empty(len(rows)), np.empty((len(rows), 2))
    _integrate_rows(rows, float(a), float(b), integrals, spans)
    return integrals, spans


@compiled
def _integrate_rows(
    rows: NDArray[np.int64], a: float, b: float, integrals: NDArray[np.float64], spans: NDArray[np.float64]
) -> None:
    for row in range(len(rows)):
        integrals[row] = integrate(describe(rows[row], rows.shape[1] - 2, a, b), rows[row], spans[row])
