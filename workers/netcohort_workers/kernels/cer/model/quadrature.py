"""Integrating a cluster's marginal: Gauss–Legendre panels laid outward from the peak."""

import math

import numpy as np
from numpy.typing import NDArray

from netcohort_workers.compiled.elementary import exp
from netcohort_workers.compiled.jit import step
from netcohort_workers.compiled.lanes import WIDTH, lane, largest, load, total
from netcohort_workers.kernels.cer.model.marginal import (
    Histogram,
    Marginal,
    curvature_bound,
    find_peak,
    log_density,
)

_points, _weights = np.polynomial.legendre.leggauss(WIDTH)
POINTS, WEIGHTS = (_points + 1) / 2, _weights / 2
"""The rule on (0, 1)."""

_DEVIATIONS_A_PANEL = 7.0
_NATS_A_PANEL = 14.0
_FIRST_WIDTH = 2.5
_LOG_TOLERANCE = -26.0


@step
def integrate(marginal: Marginal, histogram: Histogram, span: NDArray[np.float64]) -> float:
    """log ∫ f(u) du, to about 1e-10. Leaves in `span` the range of u that was covered."""
    peak = find_peak(marginal, histogram)
    left = right = math.log(peak / (1 - peak))
    # A peak at ½ is an edge, whose slope is the tilt.
    left_width, going_left = min(_FIRST_WIDTH, _NATS_A_PANEL / (marginal.tilt + 1)), True
    scale, mass = -math.inf, 0.0
    while going_left or right < 0:
        odds = math.exp(left if going_left else right)
        width = _DEVIATIONS_A_PANEL / math.sqrt(curvature_bound(marginal, odds))
        if going_left:
            width = min(width, left_width)
            left_width *= 2
            left = start = left - width
        else:
            width = min(width, _FIRST_WIDTH, -right)
            start, right = right, right + width
        log_odds = start + width * load(POINTS, 0)
        values = log_density(marginal, histogram, log_odds)
        highest = largest(values)
        if highest > scale + 100:
            scale, mass = highest, mass * math.exp(scale - highest)
        mass += width * total(exp(values - scale) * load(WEIGHTS, 0))

        # A tail is dropped once it is lower than the tolerance, relative to the peak, and sure to fall.
        core = values - marginal.tilt * log_odds
        if going_left:
            going_left = lane(core, 0) >= lane(core, 1) or lane(values, 0) > scale + _LOG_TOLERANCE
        elif lane(core, WIDTH - 1) < min(lane(core, WIDTH - 2), scale + _LOG_TOLERANCE):
            break
    span[0], span[1] = left, right
    return scale + math.log(mass) + marginal.log_ties
