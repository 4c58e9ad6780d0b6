"""What the last tasks of a run hand to its summary."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Labels = NDArray[np.int64]
Diagnostics = dict[str, NDArray[np.float64]]
"""Each value has a row for each block."""


class Candidate(NamedTuple):
    labels: Labels
    expected_vi: float
    log_posterior: float


class Conclusion(NamedTuple):
    candidates: dict[str, Candidate]
    kept: str
    reason: str
    collapse: str | None
    """What is wrong with the VI answer, if it has collapsed."""
    credible_ball: dict[str, Any] | None
    support: dict[str, Any]
