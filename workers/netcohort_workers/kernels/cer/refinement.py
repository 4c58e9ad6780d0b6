"""Climbing the log posterior, summed over blocks, from a pruning of the co-clustering tree.

A tree cannot take back an early mistake, and on small blocks it makes a few. Each round weighs moving a
network, a branch of a cluster or a whole cluster, to another cluster or to a new one. The co-clustering
matrix only says which moves are worth weighing.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netcohort_workers.consensus import Scored
from netcohort_workers.consensus.partitions import Indices, relabel_by_size
from netcohort_workers.consensus.together import closeness
from netcohort_workers.kernels.cer.model.block import Block
from netcohort_workers.kernels.cer.toggles import Blocks, Members, ToggledEvidences
from netcohort_workers.partitions.prior import Prior
from netcohort_workers.partitions.tree import average_linkage, lay_out

_DESTINATIONS, _BRANCHES, _MOST_ROUNDS = 2, 6, 20
_SMALLEST_GAIN = 1e-3


class _Move(NamedTuple):
    group: Members
    origin: int
    destination: int
    """The number of clusters stands for a new one."""


def refine(
    labels: ArrayLike,
    coclustering: NDArray[np.floating],
    blocks: Blocks,
    prior: Prior,
    bridge: Block | None = None,
) -> Scored:
    """A partition, largest cluster first, whose log posterior is no lower than that of `labels`.

    Small blocks hold too few pairs to place every network, so moves are weighed with the bridge, the most
    variable pairs between blocks, as one more block. The log posterior is still that of the blocks alone,
    and where the bridge would lower it, the climb is made without.
    """
    evidences = ToggledEvidences(blocks, prior)
    start = _best_of([np.asarray(labels, np.int64)], evidences, prior)
    if bridge is not None:
        wider = ToggledEvidences(lambda: chain(blocks(), [bridge]), prior)
        advised = _climb(_best_of([start.labels], wider, prior), coclustering, wider, prior)
        advised = _best_of([advised.labels], evidences, prior)
        if advised.log_posterior >= start.log_posterior:
            return advised
    return _climb(start, coclustering, evidences, prior)


def _climb(
    current: Scored, coclustering: NDArray[np.floating], evidences: ToggledEvidences, prior: Prior
) -> Scored:
    for _ in range(_MOST_ROUNDS):
        moves = _gainful(_propose(current.labels, coclustering), current.labels, evidences, prior)
        if not moves:
            break
        # Gains add up only over moves that share no cluster. Making all at once is quicker when it works.
        outcomes = [_apply(moves, current.labels, apart) for apart in (True, False)]
        best = _best_of(outcomes, evidences, prior)
        if best.log_posterior <= current.log_posterior:
            break
        current = best
    return current


def _members(labels: Indices) -> list[Members]:
    """Of each cluster, and last of a new one."""
    return [tuple(np.flatnonzero(labels == label).tolist()) for label in range(labels.max() + 2)]


def _best_of(partitions: Sequence[Indices], evidences: ToggledEvidences, prior: Prior) -> Scored:
    candidates = [(labels, _members(labels)) for labels in map(relabel_by_size, partitions)]
    evidences.compute({cluster: [()] for _, clusters in candidates for cluster in clusters})
    scored = (
        Scored(
            labels,
            sum(evidences.of(each)[()] for each in clusters) + prior.log_partition(np.bincount(labels)),
        )
        for labels, clusters in candidates
    )
    return max(scored, key=lambda candidate: candidate.log_posterior)


def _propose(labels: Indices, coclustering: NDArray[np.floating]) -> Iterator[_Move]:
    clusters = _members(labels)[:-1]
    affinity = closeness(coclustering, labels)
    affinity[np.arange(len(labels)), labels] = -np.inf
    reach = min(_DESTINATIONS, len(clusters) - 1)
    for origin, cluster in enumerate(clusters):
        larger = list(_larger_groups(np.array(cluster), coclustering))
        pulls = np.vstack([affinity[list(cluster)], *(affinity[list(group)].sum(axis=0) for group in larger)])
        nearest = np.argsort(-pulls, axis=1, kind="stable")[:, :reach].tolist()
        for group, destinations in zip([*zip(cluster), *larger], nearest, strict=True):
            for destination in (*destinations, len(clusters)):
                yield _Move(group, origin, destination)


def _larger_groups(cluster: Indices, coclustering: NDArray[np.floating]) -> Iterator[Members]:
    """A whole cluster, and the highest branches of its own tree."""
    if len(cluster) > 1:
        order, starts, ends = lay_out(average_linkage(1 - coclustering[np.ix_(cluster, cluster)]))
        for node in range(max(len(cluster), len(starts) - 1 - _BRANCHES), len(starts)):
            yield tuple(sorted(cluster[order[starts[node] : ends[node]]].tolist()))


def _gainful(
    proposals: Iterator[_Move], labels: Indices, evidences: ToggledEvidences, prior: Prior
) -> list[_Move]:
    """The moves that would each raise the log posterior, best first."""
    moves, clusters = list(proposals), _members(labels)
    groups: list[list[Members]] = [[] for _ in clusters]
    for group, *ends in moves:
        for end in ends:
            groups[end].append(group)
    evidences.compute(dict(zip(clusters, groups, strict=True)))

    tables, new = [evidences.of(cluster) for cluster in clusters], len(clusters) - 1
    gains = np.array([sum(tables[end][group] - tables[end][()] for end in ends) for group, *ends in moves])
    moved, origins, destinations = np.array([(len(group), *ends) for group, *ends in moves]).T
    sizes = np.array([len(cluster) for cluster in clusters])
    by_size, by_count = prior.log_size_weights(len(labels)), prior.log_count_weights(len(labels))
    gains += by_size[sizes[origins] - moved] - by_size[sizes[origins]]
    gains += by_size[sizes[destinations] + moved] - by_size[sizes[destinations]]
    gains += by_count[new + (destinations == new) - (moved == sizes[origins])] - by_count[new]
    return [moves[index] for index in np.argsort(-gains, kind="stable") if gains[index] > _SMALLEST_GAIN]


def _apply(moves: Sequence[_Move], labels: Indices, apart: bool) -> Indices:
    """Make moves in turn, but none that touches a network, or with `apart` a cluster, a second time."""
    outcome, new, touched = labels.copy(), labels.max() + 1, set[int]()
    for index, (group, origin, destination) in enumerate(moves):
        if (outcome[list(group)] == origin).all() and not (apart and touched & {origin, destination}):
            outcome[list(group)] = destination if destination < new else new + index
            touched |= {origin, destination} - {new}
    return outcome
