"""Tasks that take the pooled draws to one partition."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netcohort.results.conclusion import Candidate, Conclusion, Labels
from netcohort.run.tasks.job import Job
from netcohort.store.inputs import read_blocks, read_population
from netcohort.store.variables import BOUNDS
from netcohort_workers import consensus
from netcohort_workers.kernels.cer.extraction import extract_bridge
from netcohort_workers.kernels.cer.model.block import Block, cluster_log_evidences, tree_log_evidences
from netcohort_workers.kernels.cer.refinement import refine
from netcohort_workers.partitions.tree import best_pruning

Floats = NDArray[np.float64]

_LABELS_IN_MEMORY = 2**25
"""More pooled draws × networks than this are streamed from the store at each pass."""


class Pooled(NamedTuple):
    coclustering: NDArray[np.float32]
    merges: NDArray[np.int64] | None
    """The tree of the evidence check."""


def count_together(job: Job, blocks: range) -> NDArray[np.uint32]:
    """This is the first reading of the blocks' draws, so it holds them against their completion records."""
    for block in blocks:
        for chain in range(job.sampler.chains):
            job.posterior.verify((block, chain))
    return consensus.count_together(partial(job.posterior.draws, blocks))


def pool(job: Job, counts: Sequence[NDArray[np.uint32]]) -> Pooled:
    total = counts[0].copy()
    for part in counts[1:]:
        total += part
    shares = consensus.coclustering(total)
    return Pooled(shares, consensus.coclustering_tree(shares) if job.checks_evidence else None)


def search_vi(job: Job) -> consensus.Estimate:
    limit = job.consensus.max_clusters
    return consensus.search_vi(_pooled_draws(job), None if limit == "auto" else limit, job.seed)


def weigh_tree(job: Job, blocks: range, merges: NDArray[np.int64]) -> Floats:
    """The log evidence of each node of the tree, summed over some blocks."""
    total = np.zeros(2 * job.n_networks - 1)
    for block in read_blocks(job.store, blocks):
        total += tree_log_evidences(block, merges, job.prior.a, job.prior.b)
    return total


def find_bridge(job: Job) -> Block | None:
    """The most variable pairs between blocks, which help to refine the pruning. This needs no draws."""
    population = read_population(job.store)
    assignment = job.store.group("blocks")["assignment"].read().astype(np.int64)
    prior_mode = population.space.unpack(job.store.group("input")["prior_mode"].read())
    return extract_bridge(population.space, population.packed, assignment, prior_mode)


def prune(job: Job, pooled: Pooled, node_evidences: Sequence[Floats], bridge: Block | None) -> Candidate:
    """The best pruning of the tree, refined by local moves."""
    assert pooled.merges is not None
    start = best_pruning(pooled.merges, np.sum(node_evidences, axis=0), job.prior)
    blocks = partial(read_blocks, job.store, range(job.n_blocks))
    labels, log_posterior = refine(start, pooled.coclustering, blocks, job.prior, bridge)
    return Candidate(labels, consensus.expected_vi(job.posterior.draws, labels), log_posterior)


def conclude(job: Job, estimate: consensus.Estimate, pooled: Pooled, pruning: Candidate | None) -> Conclusion:
    """Choose between the candidates, and store the choice with how sure it is."""
    draws = _pooled_draws(job)
    vi_evidence = math.fsum(
        cluster_log_evidences(block, estimate.labels, job.prior.a, job.prior.b).sum()
        for block in read_blocks(job.store, range(job.n_blocks))
    )
    vi_posterior = vi_evidence + job.prior.log_partition(np.bincount(estimate.labels))
    candidates = {"vi": Candidate(estimate.labels, estimate.expected_vi, vi_posterior)}
    kept, reason = "vi", _why_unchecked(job)
    if pruning is not None:
        candidates["pruning"] = pruning
        scored = (consensus.Scored(each.labels, each.log_posterior) for each in candidates.values())
        kept, reason = consensus.check_evidence(*scored)

    labels = candidates[kept].labels
    assessment = consensus.assess(draws, labels, pooled.coclustering)
    networks = job.posterior.group["network"].read()
    values = {
        "network": networks,
        "other_network": networks,
        "labels": labels + 1,
        "confidence": assessment.confidence,
        "runner_up": assessment.runner_up + 1,
        "coclustering": pooled.coclustering,
        "block_agreement": assessment.ari.reshape(job.n_blocks, -1).mean(axis=1),
        "block_vi": assessment.vi.reshape(job.n_blocks, -1).mean(axis=1),
        "candidate": list(candidates),
        "candidates": [candidate.labels + 1 for candidate in candidates.values()],
        "candidate_expected_vi": [candidate.expected_vi for candidate in candidates.values()],
        "candidate_log_posterior": [candidate.log_posterior for candidate in candidates.values()],
    }
    ball_values, ball = _credible_ball(job, labels) if job.n_blocks == 1 else ({}, None)
    job.stop_if_abandoned()
    job.store.write_group("consensus", values | ball_values, {"kept": kept})
    return Conclusion(candidates, kept, reason, estimate.collapse, ball)


def _pooled_draws(job: Job) -> consensus.Draws:
    if math.prod(job.posterior.shape) > _LABELS_IN_MEMORY:
        return job.posterior.draws
    return list(job.posterior.draws())


def _why_unchecked(job: Job) -> str:
    if job.n_blocks == 1:
        return "With one block the draws are a posterior, so the lowest expected VI stands unchecked."
    return "consensus.method is vi, which keeps the lowest expected VI unchecked."


def _credible_ball(job: Job, labels: Labels) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables to store, and the summary's entry. Draws that would not fit in memory are thinned."""
    stride = math.ceil(math.prod(job.posterior.shape) / _LABELS_IN_MEMORY)
    draws = np.concatenate([chunk[::stride].copy() for chunk in job.posterior.draws()])
    ball = consensus.credible_ball(draws, labels)
    bounds: dict[str, consensus.Bound] = {name: getattr(ball, name) for name in BOUNDS}
    values = {
        "bound": BOUNDS,
        "ball_bounds": [bound.labels + 1 for bound in bounds.values()],
        "ball_distance": [bound.distance for bound in bounds.values()],
    }
    described = {
        name: {"n_clusters": int(bound.n_clusters), "distance": float(bound.distance)}
        for name, bound in bounds.items()
    }
    return values, {"level": ball.level, "radius": float(ball.radius), "bounds": described}
