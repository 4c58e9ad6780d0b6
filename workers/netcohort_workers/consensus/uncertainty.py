"""How far the draws are from the final partition, draw by draw and network by network."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netcohort_workers.compiled.jit import compiled
from netcohort_workers.consensus.comparison import compare, own_sums
from netcohort_workers.consensus.draws import Chunk, Draws, chunks
from netcohort_workers.consensus.partitions import Floats, Indices, relabel_by_size
from netcohort_workers.consensus.together import closeness

_ROUNDING = 1e-10


class Assessment(NamedTuple):
    confidence: Floats
    """Of the draws that take a side between a network's cluster and its runner-up, the share for its own.

    A draw takes a side by the difference between the shares of the two clusters that it puts with the
    network. Leaving the network alone counts against, unless it is alone in the final partition too.
    A block that cannot tell the two clusters apart takes no side, so pooling does not dilute the figure.
    """
    runner_up: Indices
    """The other cluster whose members a network is with most often; −1 if there is no other."""
    vi: Floats
    """Per draw, in bits."""
    ari: Floats
    """Per draw."""

    @property
    def expected_vi(self) -> float:
        return float(self.vi.mean())


class Bound(NamedTuple):
    labels: Indices
    n_clusters: int
    distance: float


class CredibleBall(NamedTuple):
    """The smallest VI ball around the estimate that holds `level` of the draws, and its extreme draws."""

    level: float
    radius: float
    upper: Bound
    """The most distant of those with the fewest clusters."""
    lower: Bound
    """The most distant of those with the most clusters."""
    horizontal: Bound
    """The most distant of all."""


def assess(draws: Draws, labels: ArrayLike, coclustering: ArrayLike) -> Assessment:
    """One pass over the draws. `labels` must number the clusters from 0 with no gap."""
    clusters = np.asarray(labels, np.int64)
    n_networks, sizes = len(clusters), np.bincount(clusters)
    runner_up = np.full(n_networks, -1)
    if len(sizes) > 1:
        near = closeness(coclustering, clusters)
        near[np.arange(n_networks), clusters] = -1
        runner_up = near.argmax(axis=1)

    rivals = np.where(runner_up < 0, clusters, runner_up)
    votes, compared = np.zeros((2, n_networks)), []
    for chunk in chunks(draws, n_networks):
        table = np.zeros((int(chunk.max()) + 1, len(sizes) + 1), np.int32)
        _vote(chunk, np.stack([clusters, rivals]), sizes, table, votes)
        compared.append(compare(chunk, clusters))
    cast = votes.sum(axis=0)
    confidence = np.divide(votes[0], cast, out=np.full(n_networks, 0.5), where=cast > 0)
    distances, indices = np.concatenate(compared, axis=1)
    return Assessment(confidence, runner_up, distances, indices)


def credible_ball(draws: NDArray[np.integer], labels: ArrayLike, level: float = 0.95) -> CredibleBall:
    """After Wade and Ghahramani (2018), doi:10.1214/17-BA1073. The draws must be from one posterior."""
    if not 0 < level <= 1:
        raise ValueError(f"the level of a credible ball must be above 0 and at most 1, not {level}")
    centre = relabel_by_size(labels)
    distances, counts = np.concatenate(
        [(compare(chunk, centre)[0], own_sums(chunk).number) for chunk in chunks(draws, len(centre))], axis=1
    )
    radius = float(np.quantile(distances, level, method="inverted_cdf"))
    inside = distances <= radius + _ROUNDING

    def most_distant(among: NDArray[np.bool_]) -> Bound:
        index = int(np.where(among, distances, -1).argmax())
        draw = relabel_by_size(draws.reshape(-1, len(centre))[index])
        return Bound(draw, int(counts[index]), float(distances[index]))

    fewest, most = (inside & (counts == pick(counts[inside])) for pick in (np.min, np.max))
    return CredibleBall(level, radius, most_distant(fewest), most_distant(most), most_distant(inside))


@compiled
def _vote(chunk: Chunk, sides: Indices, sizes: Indices, table: NDArray[np.int32], votes: Floats) -> None:
    """`table` crosses a draw with the clusters; its last column holds the sizes of the draw's clusters."""
    n_networks, whole = chunk.shape[1], len(sizes)
    for row in range(len(chunk)):
        for network in range(n_networks):
            table[chunk[row, network], sides[0, network]] += 1
            table[chunk[row, network], whole] += 1
        for network in range(n_networks):
            label, own, rival = chunk[row, network], sides[0, network], sides[1, network]
            alone = 1.0 if table[label, whole] == 1 else 0.0
            if sizes[own] == 1:
                lead = alone if own == rival else alone - table[label, rival] / sizes[rival]
            else:
                lead = (table[label, own] - 1) / (sizes[own] - 1) - alone
                if own != rival:
                    lead -= table[label, rival] / sizes[rival]
            votes[0, network] += (abs(lead) + lead) / 2
            votes[1, network] += (abs(lead) - lead) / 2
        for network in range(n_networks):
            table[chunk[row, network], sides[0, network]] = table[chunk[row, network], whole] = 0
