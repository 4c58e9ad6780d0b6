"""Telling groups from slices of a continuum.

A strong trait is a curve, not a Gaussian cloud, and the kernel gains evidence by cutting it up. Slices touch,
whereas groups have a gap between them. Gaps are in standard deviations, along held-out log odds.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from netcohort_workers.kernels.correlated.posterior import Posterior, Scored, by_score
from netcohort_workers.kernels.correlated.spectrum import Floats, Indices, cluster_sums

LARGE = 5
"""From this size a cluster has a spread of its own to measure."""

STANDS_OUT = 5.0

_SLICES = 4.0
"""The halves of a Gaussian have a gap of 2.7, of a uniform 3.5, and of a trait that saturates about 4."""
_BY_CHANCE = 8.0
_RIVALS, _MOST_ROUNDS = 3, 100


class Gap(NamedTuple):
    width: float
    needed: float
    first: int
    second: int


def large_gaps(posterior: Posterior, scored: Scored, odds: Floats) -> list[Gap]:
    """Between each large cluster and its nearest rivals, the most lacking first."""
    labels, sizes = scored.labels, np.bincount(scored.labels)
    large, heights = np.flatnonzero(sizes >= LARGE), standing(scored, odds)
    closeness = cluster_sums(odds, labels)[np.ix_(large, large)]
    nearest = large[np.argsort(-closeness, axis=1)[:, : _RIVALS + 1]].tolist()
    pairs = {
        (min(own, rival), max(own, rival)) for own, row in zip(large, nearest, strict=True) for rival in row
    }
    gaps = []
    for first, second in sorted(pair for pair in pairs if pair[0] != pair[1]):
        along = (odds[:, first] - odds[:, second]) / posterior.spectrum.masses
        width = _gap_with_strays(
            along[labels == first], along[labels == second], along[sizes[labels] < LARGE]
        )
        if len(labels) >= 2 * (sizes[first] + sizes[second]):
            width = max(width, min(heights[first], heights[second]))  # No slice stands out from all others.
        # Small clusters need more, since the search picks the place where chance has left a gap.
        needed = _SLICES + _BY_CHANCE * math.sqrt(1 / sizes[first] + 1 / sizes[second]) / 2
        gaps.append(Gap(float(width), needed, int(first), int(second)))
    return sorted(gaps, key=lambda gap: gap.width / gap.needed)


def _gap(upper: Floats, lower: Floats) -> float:
    return float(2 * (upper.mean() - lower.mean()) / max(upper.std(ddof=1) + lower.std(ddof=1), 1e-6))


def _gap_with_strays(upper: Floats, lower: Floats, strays: Floats) -> float:
    """A continuum may be cut into its two ends, with the middle left as strays, which then fill the gap."""
    between = strays[(strays < upper.mean()) & (strays > lower.mean())]
    if len(between) < 2:
        return _gap(upper, lower)
    is_upper = between > (upper.mean() + lower.mean()) / 2
    shared_out = _gap(np.append(upper, between[is_upper]), np.append(lower, between[~is_upper]))
    return min(_gap(upper, lower), max(shared_out, _gap(upper, between), _gap(between, lower)))


def standing(scored: Scored, odds: Floats) -> Floats:
    """How far each cluster stands from all other networks along its own direction. 0 for one alone."""
    heights = np.zeros(odds.shape[1] - 1)
    for cluster in np.flatnonzero(np.bincount(scored.labels) > 1):
        along, inside = odds[:, cluster] - odds[:, -1], scored.labels == cluster
        if inside.sum() < len(inside) - 1:
            centre = np.median(along[~inside])
            spread = np.sqrt(2 * np.square(np.maximum(along[~inside] - centre, 0)).mean())
            heights[cluster] = (along[inside].mean() - centre) / max(spread, 1e-9)
    return heights


def join_slices(posterior: Posterior, scored: Scored) -> Scored:
    """Join the large clusters that have no gap between them, and let the strays around them follow."""
    is_sliced = False
    for _ in range(_MOST_ROUNDS):
        odds, joined = posterior.held_out_odds(scored), np.arange(scored.labels.max() + 1)
        taken: set[int] = set()
        for width, needed, first, second in large_gaps(posterior, scored, odds):
            if width < needed and not taken & {first, second}:
                joined[second] = first
                taken |= {first, second}
        is_sliced = is_sliced or bool(taken)
        labels = _settled(scored, odds) if is_sliced and not taken else joined[scored.labels]
        if np.array_equal(labels, scored.labels):
            break
        reached = posterior.score(labels, scored.position)
        if reached.labels.max() == scored.labels.max() and reached.log_posterior <= scored.log_posterior:
            break
        scored = reached
    return scored


def best_unsliced(posterior: Posterior, partitions: Iterable[Scored]) -> list[Scored]:
    """One cluster, and the partitions with their slices joined, best first. The hopeless are passed over."""
    found = [posterior.together]
    for scored in sorted(partitions, key=by_score, reverse=True):
        if scored.log_posterior > max(map(by_score, found)):
            found.append(join_slices(posterior, scored))
    return sorted(found, key=by_score, reverse=True)


def _settled(scored: Scored, odds: Floats) -> Indices:
    """Each network in the large cluster that suits it best, unless it is in a small one that stands out."""
    sizes = np.bincount(scored.labels)
    large = np.flatnonzero(sizes >= LARGE)
    stays = (sizes < LARGE) & (standing(scored, odds) >= STANDS_OUT)
    if not len(large):
        return scored.labels
    return np.where(stays[scored.labels], scored.labels, large[odds[:, large].argmax(axis=1)])
