"""Settling on all the draws what a sample of them leaves in doubt.

Cost is a sum over clusters, so changes to different clusters can be priced in one pass and combined.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netcohort_workers.consensus.climber import Climber
from netcohort_workers.consensus.costs import exact_costs
from netcohort_workers.consensus.draws import Draws
from netcohort_workers.consensus.partitions import Floats, Indices, relabel_by_size
from netcohort_workers.consensus.table import NOWHERE

_MOST_PASSES = 25
_TOLERANCE = 1e-7


class Costed(NamedTuple):
    labels: Indices
    costs: Floats
    """One for each cluster."""

    @property
    def cost(self) -> float:
        return float(self.costs.sum())


class Change(NamedTuple):
    """Networks that go from one cluster to another."""

    cost: float
    networks: Indices
    source: int
    target: int
    """`NOWHERE` for a new cluster."""


def recombine(draws: Draws, candidates: Sequence[Indices], max_clusters: int) -> Costed:
    """A partition at least as good as each candidate, made of the best parts of them."""
    labelled = [relabel_by_size(labels) for labels in candidates]
    clusters = [_members(labels) for labels in labelled]
    distinct = {members.tobytes(): members for partition in clusters for members in partition}
    costs = dict(zip(distinct, exact_costs(draws, len(labelled[0]), [*distinct.values()])[0], strict=True))
    best, *others = sorted(
        (
            Costed(labels, np.array([costs[members.tobytes()] for members in partition]))
            for labels, partition in zip(labelled, clusters, strict=True)
        ),
        key=lambda candidate: candidate.cost,
    )
    for other in others:
        child = _cross(best, other)
        best = child if len(child.costs) <= max_clusters else best
    return best


def polish(draws: Draws, labels: Indices, climber: Climber, max_clusters: int) -> Costed:
    """Make the moves and merges that lower the cost on all draws; the climber's sample nominates them.

    All the good changes are tried at once. Should they clash, the next pass shows it, and only those
    that touch different clusters are made, which cannot fail.
    """
    best, changes = _price_changes(draws, labels, climber)
    for _ in range(_MOST_PASSES):
        bold, safe = (_apply(best.labels, changes, max_clusters, apart) for apart in (False, True))
        if np.array_equal(safe, best.labels):
            break
        tried, following = _price_changes(draws, bold, climber)
        if tried.cost > best.cost + changes[0].cost / 2 and not np.array_equal(bold, safe):
            tried, following = _price_changes(draws, safe, climber)
        best, changes = tried, following
    return best


def _price_changes(draws: Draws, labels: Indices, climber: Climber) -> tuple[Costed, list[Change]]:
    """A partition's cost and the nominated changes that would lower it, best first."""
    climber.start_from(labels)
    labels, (rivals, pairs) = climber.labels.copy(), climber.neighbourhood()
    clusters, options = _members(labels), np.column_stack([labels, rivals])
    networks, ranks = np.nonzero(options != NOWHERE)
    by_cluster = _members(options[networks, ranks])
    costs, probed = exact_costs(
        draws,
        len(labels),
        clusters + [np.append(clusters[first], clusters[second]) for first, second in pairs],
        [networks[probes] for probes in by_cluster],
    )
    prices, order = np.full(options.shape, np.inf), np.concatenate(by_cluster)
    prices[networks[order], ranks[order]] = probed
    staying = prices[:, 0].copy()
    prices[:, 0], options[:, 0] = 0, NOWHERE
    prices -= staying[:, None]
    changes = [
        Change(prices[network, rank], np.array([network]), labels[network], options[network, rank])
        for network, rank in np.argwhere(prices < -_TOLERANCE)
    ]
    for (first, second), merged in zip(pairs, costs[len(clusters) :], strict=True):
        if (cost := merged - costs[first] - costs[second]) < -_TOLERANCE:
            changes.append(Change(cost, clusters[second], second, first))
    return Costed(labels, costs[: len(clusters)]), sorted(changes, key=lambda change: change.cost)


def _apply(labels: Indices, changes: list[Change], max_clusters: int, apart: bool) -> Indices:
    result, n_clusters, closed = labels.copy(), int(labels.max()) + 1, set()
    for _, networks, source, target in changes:
        if target == NOWHERE and n_clusters == max_clusters:
            continue
        if source in closed or target in closed or (result[networks] != source).any():
            continue
        if target == NOWHERE:
            target, n_clusters = n_clusters, n_clusters + 1
        result[networks] = target
        if apart or not (result == source).any():
            closed |= {source, target}
    return result


def _cross(first: Costed, second: Costed) -> Costed:
    """Wherever a set of networks is a union of clusters in both partitions, take the cheaper of the two."""
    regions = first.labels
    while True:
        of_first, of_second = (
            np.full(len(first.costs), len(regions)),
            np.full(len(second.costs), len(regions)),
        )
        np.minimum.at(of_second, second.labels, regions)
        np.minimum.at(of_first, first.labels, of_second[second.labels])
        if np.array_equal(of_first[first.labels], regions):
            break
        regions = of_first[first.labels]
    gains = np.bincount(of_first, first.costs) - np.bincount(of_second, second.costs)
    chosen = np.where(gains[regions] > _TOLERANCE, len(first.costs) + second.labels, first.labels)
    clusters, labels = np.unique(chosen, return_inverse=True)
    return Costed(labels, np.append(first.costs, second.costs)[clusters])


def _members(labels: Indices) -> list[Indices]:
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
