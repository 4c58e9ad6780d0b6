"""Raising a partition's log posterior over all blocks by local changes.

A tree cannot take back an early merge, so with small blocks its best pruning leaves a few networks in the
wrong cluster. The co-clustering matrix nominates the doubtful ones, and the evidence decides.
"""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netcohort_workers.compiled.jit import inline, kernel
from netcohort_workers.consensus.changes import Change, Priced, settle
from netcohort_workers.consensus.comparison import Groups
from netcohort_workers.consensus.partitions import Floats, Indices, members_of, relabel_by_size
from netcohort_workers.consensus.table import NOWHERE
from netcohort_workers.consensus.together import closeness
from netcohort_workers.model.block import Block, cluster_log_evidences
from netcohort_workers.model.deviations import Counts, Deviations, find_deviations, tally
from netcohort_workers.model.evidence import log_prior_mass
from netcohort_workers.model.marginal import Histogram
from netcohort_workers.model.prior import Prior
from netcohort_workers.model.quadrature import integrate
from netcohort_workers.model.tree import average_linkage, cut

Blocks = Callable[[], Iterable[Block]]


def touch_up(
    blocks: Blocks, bridge: Block | None, coclustering: ArrayLike, prior: Prior, labels: Indices, score: float
) -> tuple[Indices, float]:
    """From a partition and its log posterior over the blocks, to one that is no lower and its own.

    Small blocks hold too few pairs to place every network, so the changes are judged with the bridge
    as one more block. Should that lower the log posterior of the blocks alone, it is left out.
    """
    together = np.asarray(coclustering)

    def price(judges: Blocks, labels: Indices) -> Priced:
        clusters = relabel_by_size(labels)
        return _price(judges, clusters, _nominate(clusters, together), prior)

    if bridge is not None:
        best = settle(partial(price, lambda: chain(blocks(), [bridge])), labels, len(labels))
        if np.array_equal(best.labels, relabel_by_size(labels)):
            return best.labels, score
        without_bridge = -best.cost - cluster_log_evidences(bridge, best.labels, prior.a, prior.b).sum()
        if without_bridge >= score:
            return best.labels, float(without_bridge)
    best = settle(partial(price, blocks), labels, len(labels))
    return best.labels, -best.cost


def _nominate(labels: Indices, together: NDArray[np.floating]) -> list[Change]:
    """The n most doubtful moves of one network, and a merge and a split of each cluster."""
    n_networks, sizes, clusters = len(labels), np.bincount(labels), members_of(labels)
    near, everyone = closeness(together, labels), np.arange(n_networks)
    own = (near[everyone, labels] * sizes[labels] - 1) / np.maximum(sizes[labels] - 1, 1)
    near[everyone, labels] = -np.inf
    margins = (own[:, None] - near).ravel()
    doubtful = np.argsort(margins, kind="stable")[: min(n_networks, margins.size - n_networks)]
    changes = [
        Change(0, everyone[network : network + 1], int(labels[network]), target)
        for network, target in (divmod(index, len(sizes)) for index in doubtful.tolist())
    ]
    for cluster, members in enumerate(clusters):
        if len(members) > 1:
            halves = cut(average_linkage(1 - together[np.ix_(members, members)]), 2)
            changes.append(Change(0, members[halves == 1], cluster, NOWHERE))
            if len(clusters) > 1:
                changes.append(Change(0, members, cluster, int(near[members].sum(axis=0).argmax())))
    return changes


def _price(blocks: Blocks, labels: Indices, changes: list[Change], prior: Prior) -> Priced:
    """Costs are negative log posteriors. A new cluster is priced as an empty one, after all the others."""
    n_networks, n_clusters = len(labels), int(labels.max()) + 1
    sizes = np.bincount(labels, minlength=n_clusters + 1)
    ends = np.array([(change.source, change.target) for change in changes]).T % (n_clusters + 1)
    moved = np.array([len(change.networks) for change in changes])

    # A trial is a cluster less or plus a group; the first trial of each cluster is with the empty group.
    groups = Groups.of([*(change.networks for change in changes), labels[:0]])
    trials = np.column_stack(
        [
            np.append(np.arange(n_clusters + 1), ends),
            np.append(np.full(n_clusters + 1, len(changes)), np.tile(np.arange(len(changes)), 2)),
            np.repeat([1, -1, 1], [n_clusters + 1, len(changes), len(changes)]),
        ]
    )
    new_sizes = np.append(sizes, [sizes[ends[0]] - moved, sizes[ends[1]] + moved])
    scores = _log_evidences(blocks, Groups.from_labels(labels, n_clusters + 1), groups, trials, prior)
    scores = np.where(new_sizes > 0, scores + prior.log_size_weights(n_networks)[new_sizes], 0)
    before, after = scores[: n_clusters + 1], scores[n_clusters + 1 :].reshape(2, -1)
    by_count = prior.log_count_weights(n_networks)
    counts = n_clusters + (sizes[ends[1]] == 0) - (sizes[ends[0]] == moved)
    gains = (after - before[ends]).sum(axis=0) + by_count[counts] - by_count[n_clusters]
    priced = [change._replace(cost=-gain) for change, gain in zip(changes, gains.tolist(), strict=True)]
    return Priced(labels, -float(before.sum() + by_count[n_clusters]), priced)


def _log_evidences(blocks: Blocks, clusters: Groups, groups: Groups, trials: Indices, prior: Prior) -> Floats:
    order, (a, b) = np.argsort(trials[:, 0], kind="stable"), (float(prior.a), float(prior.b))
    by_cluster, integrals, total = trials[order], np.empty(len(trials)), np.zeros(len(trials))
    for block in blocks():
        deviations = find_deviations(*block)
        counts, histogram = (
            np.zeros(deviations.n_varying, np.int32),
            np.zeros(len(block.networks) + 2, np.int64),
        )
        histogram[0] = deviations.n_pairs
        _integrate_trials(
            deviations, clusters, groups, by_cluster, a, b, counts, histogram, np.empty(2), integrals
        )
        total[order] += integrals - log_prior_mass(a, b)
    return total


@inline
def _tally_group(
    deviations: Deviations, groups: Groups, group: int, sign: int, counts: Counts, histogram: Histogram
) -> int:
    for place in range(groups.starts[group], groups.starts[group + 1]):
        tally(deviations, np.int64(groups.members[place]), sign, counts, histogram)
    return sign * np.int64(groups.starts[group + 1] - groups.starts[group])


@kernel
def _integrate_trials(
    deviations: Deviations,
    clusters: Groups,
    groups: Groups,
    trials: Indices,
    a: float,
    b: float,
    counts: Counts,
    histogram: Histogram,
    span: Floats,
    integrals: Floats,
) -> None:
    held, size = len(clusters.starts) - 2, np.int64(0)
    for trial in range(len(trials)):
        cluster, group, sign = trials[trial, 0], trials[trial, 1], trials[trial, 2]
        if cluster != held:
            _tally_group(deviations, clusters, held, np.int64(-1), counts, histogram)
            held, size = cluster, _tally_group(deviations, clusters, cluster, np.int64(1), counts, histogram)
        change = _tally_group(deviations, groups, group, sign, counts, histogram)
        integrals[trial] = integrate(histogram, size + change, a, b, span) if size + change else 0.0
        _tally_group(deviations, groups, group, -sign, counts, histogram)
