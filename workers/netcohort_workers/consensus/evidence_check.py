"""Holding the VI answer against the best pruning of the co-clustering tree.

Pooled block draws are no posterior, and their expected VI can be lowest at a useless partition. The
model itself is the judge: whichever of the two partitions has the higher log posterior is kept.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netcohort_workers.consensus.partitions import Indices, relabel_by_size
from netcohort_workers.model.prior import Prior
from netcohort_workers.model.tree import best_pruning, lay_out


class EvidenceCheck(NamedTuple):
    labels: Indices
    kept: Literal["vi", "pruning"]
    reason: str
    log_posterior: float
    vi_log_posterior: float
    pruning_labels: Indices
    pruning_log_posterior: float


def check_evidence(
    vi_labels: ArrayLike,
    vi_log_evidence: float,
    merges: ArrayLike,
    node_log_evidence: ArrayLike,
    prior: Prior,
    improve: Callable[[Indices, float], tuple[Indices, float]] | None = None,
) -> EvidenceCheck:
    """The evidences, of the VI answer and of each node of the tree, are sums over all blocks.

    `improve`, such as `touch_up`, takes the pruning and its log posterior and returns both anew.
    """
    answer = relabel_by_size(vi_labels)
    answer_score = float(vi_log_evidence) + prior.log_partition(np.bincount(answer))
    pruning = relabel_by_size(best_pruning(merges, node_log_evidence, prior))
    evidence = np.asarray(node_log_evidence)[_nodes_of(pruning, merges)].sum()
    pruning_score = float(evidence) + prior.log_partition(np.bincount(pruning))
    if improve is not None:
        pruning, pruning_score = improve(pruning, pruning_score)
    if np.array_equal(answer, pruning):
        reason = "The VI search and the best pruning of the co-clustering tree give the same clusters."
        return EvidenceCheck(answer, "vi", reason, answer_score, answer_score, pruning, answer_score)

    names = [
        f"the VI answer ({_count(answer)})",
        f"the best pruning of the co-clustering tree ({_count(pruning)})",
    ]
    pruned = pruning_score > answer_score
    reason = (
        f"Kept {names[pruned]}: its log posterior is {abs(pruning_score - answer_score):,.1f} "
        f"above that of {names[not pruned]}."
    )
    if pruned:
        return EvidenceCheck(pruning, "pruning", reason, pruning_score, answer_score, pruning, pruning_score)
    return EvidenceCheck(answer, "vi", reason, answer_score, answer_score, pruning, pruning_score)


def _nodes_of(pruning: Indices, merges: ArrayLike) -> Indices:
    order, starts, ends = lay_out(merges)
    first, last = pruning[order[starts]], pruning[order[ends - 1]]
    return np.flatnonzero((first == last) & (ends - starts == np.bincount(pruning)[first]))


def _count(labels: Indices) -> str:
    return "1 cluster" if labels.max() == 0 else f"{labels.max() + 1} clusters"
