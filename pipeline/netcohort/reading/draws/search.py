"""`minimize_vi`."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netcohort.errors import InputError
from netcohort.reading.draws.labels import encode_draws
from netcohort_workers.consensus import search_vi


@dataclass(frozen=True, eq=False)
class Consensus:
    """The partition with the lowest expected variation of information that the search found."""

    labels: NDArray[np.int64]
    """Each item's cluster, numbered from 1, largest first."""
    n_clusters: int
    expected_vi: float
    """In bits, exact over all the draws."""
    warnings: tuple[str, ...]


def minimize_vi(draws: ArrayLike, *, max_clusters: int | None = None, seed: int = 0) -> Consensus:
    """Summarise sampled partitions by the one with the lowest expected variation of information.

    Parameters
    ----------
    draws
        Draws × items, or chains × draws × items. Labels may be any numbers or strings; all that matters is
        which are equal within a draw.
    max_clusters
        The most clusters that the answer may have. By default, the most in any draw.
    seed
        The same draws and seed give the same answer.

    Raises
    ------
    InputError
        If the draws have another shape or a missing label.
    """
    if max_clusters is not None and not (isinstance(max_clusters, Integral) and max_clusters >= 1):
        raise InputError(f"max_clusters must be a whole number from 1, or None, not {max_clusters!r}")
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"seed must be a whole number from 0, not {seed!r}")
    estimate = search_vi(encode_draws(draws, "draws"), max_clusters, seed)
    warnings = () if estimate.collapse is None else (estimate.collapse,)
    return Consensus(estimate.labels + 1, estimate.n_clusters, estimate.expected_vi, warnings)
