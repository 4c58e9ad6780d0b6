"""What the chains of every kernel have in common."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray


class Segment(NamedTuple):
    """One row for each iteration."""

    partitions: NDArray[np.unsignedinteger]
    n_clusters: NDArray[np.int32]
    log_posterior: NDArray[np.float64]


class Chain(Protocol):
    """Draws depend on the data, the settings and the seed, and not on how `advance` cuts the iterations."""

    iteration: int

    def advance(self, iterations: int) -> Segment: ...

    def acceptance(self) -> dict[str, tuple[int, int]]:
        """For each move, how often it was accepted and how often it was tried."""

    def checkpoint(self) -> dict[str, NDArray]:
        """All that a new chain needs to go on from here."""
