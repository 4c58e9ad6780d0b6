"""Networks with too few or too many edges, or with none in a whole stretch of the adjacency matrix."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from netcohort_workers.pairs import PairSpace

Floats = NDArray[np.float64]
Packed = NDArray[np.uint8]

_PROFILED = 500
_SHORTEST_GAP, _FEWEST_ROWS, _FEWEST_LOST = 0.05, 3, 20
_LEAST_RATIO = 1.25


class Coverage:
    """Where a population's edges lie: the mean count in each row, and each column, of the matrix."""

    def __init__(self, space: PairSpace, networks: Sequence[Packed]) -> None:
        self._space = space
        profiled = networks[:: len(networks) // _PROFILED + 1]
        self._usual = sum(map(space.row_and_column_counts, profiled)) / len(profiled)
        self._n_edges = float(np.sum(self._usual)) / 2
        self.fitted = self.gaps(networks)
        typical = np.median(self.fitted)
        beyond_others = typical + 10 * np.median(np.abs(self.fitted - typical))
        self.fence = float(max(beyond_others, _SHORTEST_GAP, _FEWEST_LOST / max(self._n_edges, 1)))

    def gaps(self, networks: Sequence[Packed]) -> Floats:
        """The largest share of the usual edges in consecutive rows, or columns, where a network has none."""
        before = np.pad(np.cumsum(self._usual, axis=1), ((0, 0), (1, 0))) / max(self._n_edges, 1e-9)
        gaps = np.zeros(len(networks))
        for network, packed in enumerate(networks):
            for counts, shares in zip(self._space.row_and_column_counts(packed), before, strict=True):
                filled = np.concatenate([[-1], np.flatnonzero(counts), [len(counts)]])
                runs = (shares[filled[1:]] - shares[filled[:-1] + 1])[np.diff(filled) > _FEWEST_ROWS]
                gaps[network] = runs.max(initial=gaps[network])
        return gaps

    def are_truncated(self, networks: Sequence[Packed], gaps: Floats) -> NDArray[np.bool_]:
        """A network that is thin all over has gaps too; a truncated one is about whole elsewhere."""
        counts = np.array([self._space.n_edges(packed) for packed in networks])
        return (gaps > self.fence) & (counts > 0) & (counts >= 0.5 * (1 - gaps) * self._n_edges)


def usual_edge_counts(counts: NDArray[np.int64]) -> tuple[float, float]:
    """Tukey's far-out fences on the logarithms, widened to what a count does by chance and to a quarter."""
    low, median, high = np.percentile(counts + 1, [25, 50, 75])
    reach = (high / low) ** 3
    least = max(_LEAST_RATIO, 1 + 5 / np.sqrt(median))
    return float(min(low / reach, median / least)) - 1, float(max(high * reach, median * least)) - 1
