"""The beta distribution truncated to (0, ½), which is the prior of a cluster's dispersion."""

import numpy as np
from numpy.typing import NDArray

from netcohort_workers.kernels.cer.model.dispersion import draw_dispersions


def draw_truncated_beta(
    a: float, b: float, size: int, seed: int | np.random.SeedSequence
) -> NDArray[np.float64]:
    """Exact draws, also where the untruncated beta has next to no mass below ½.

    This is the posterior of a cluster with no pairs, which is drawn in log space and never needs that mass.
    """
    return draw_dispersions([0, 0], a, b, size, seed)
