"""Making many priced changes to a partition at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netcohort_workers.consensus.partitions import Indices
from netcohort_workers.consensus.table import NOWHERE, TOLERANCE

_MOST_ROUNDS = 25


class Change(NamedTuple):
    """Networks that go from one cluster to another. If they are all of it, that is a merge."""

    cost: float
    networks: Indices
    source: int
    target: int
    """`NOWHERE` for a new cluster."""


class Priced(NamedTuple):
    labels: Indices
    cost: float
    changes: list[Change]


def settle(price: Callable[[Indices], Priced], labels: Indices, max_clusters: int) -> Priced:
    """Lower a cost that is dear to work out, in few rounds.

    All the good changes are tried at once. Should they clash, the next pricing shows it, and only those
    that touch different clusters are made.
    """
    best = price(labels)
    for _ in range(_MOST_ROUNDS):
        for apart in (False, True):
            changed = apply_changes(best.labels, best.changes, max_clusters, apart)
            if np.array_equal(changed, best.labels):
                return best
            if (tried := price(changed)).cost < best.cost:
                best = tried
                break
        else:
            break
    return best


def apply_changes(labels: Indices, changes: list[Change], max_clusters: int, apart: bool) -> Indices:
    """Make the changes that lower the cost, best first.

    With `apart`, no two touch the same cluster, so their costs add up exactly. At the cap, a new cluster
    is opened only along with a merge that costs less than it gains.
    """
    result, sizes = labels.copy(), np.bincount(labels, minlength=max_clusters)
    vacant, closed = np.flatnonzero(sizes == 0).tolist(), set[int]()
    ranked = sorted(changes, key=lambda change: change.cost)
    merges = [change for change in ranked if len(change.networks) == sizes[change.source]]

    def is_open(change: Change) -> bool:
        return (
            closed.isdisjoint((change.source, change.target))
            and (result[change.networks] == change.source).all()
        )

    def make(change: Change) -> None:
        target = vacant.pop() if change.target == NOWHERE else change.target
        result[change.networks] = target
        sizes[change.source] -= len(change.networks)
        sizes[target] += len(change.networks)
        if sizes[change.source] == 0:
            vacant.append(change.source)
        if apart or sizes[change.source] == 0:
            closed.update((change.source, target))

    for change in ranked:
        if change.cost > -TOLERANCE:
            break
        if change.target != NOWHERE or vacant:
            if is_open(change):
                make(change)
            continue
        for merge in merges:
            if merge.cost + change.cost > -TOLERANCE or not is_open(change):
                break
            whole = len(merge.networks) == sizes[merge.source]
            if whole and change.source not in (merge.source, merge.target) and is_open(merge):
                make(merge)
                make(change)
                break
    return result
