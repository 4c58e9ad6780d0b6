"""Tasks that take the pooled draws to one partition."""

import math
from typing import Any, NamedTuple

import numpy as np

from netcohort.dask_cluster.events import stop_if_abandoned
from netcohort.results.conclusion import Candidate, Conclusion, Labels
from netcohort.run.tasks import kernels
from netcohort.run.tasks.fan_out import fan_out
from netcohort.run.tasks.job import Job
from netcohort.run.tasks.pooling import Pooled, pooled_draws
from netcohort.store.variables import BOUNDS
from netcohort_workers import consensus

_LABELS_IN_A_BALL = 2**25
"""Draws × networks."""


class Assessed(NamedTuple):
    scored: consensus.Scored
    assessment: consensus.Assessment


def search_vi(job: Job, pooled: Pooled) -> consensus.Estimate:
    limit = None if job.consensus.max_clusters == "auto" else job.consensus.max_clusters
    draws = pooled_draws(job, "price-changes")
    return consensus.search_vi(draws, limit, job.seed, pooled.census, fan_out("restart-search"))


def assess_pruning(job: Job, pooled: Pooled, pruning: consensus.Scored) -> Assessed:
    """Beside the VI search. It is usually kept, and if not, its expected VI is still reported."""
    return Assessed(pruning, _assess(job, pooled, pruning.labels))


def conclude(
    job: Job, estimate: consensus.Estimate, pooled: Pooled, pruning: Assessed | None, surveyed: Any
) -> Conclusion:
    """Have the kernel choose between the candidates, and store the choice with how sure it is."""
    decision = kernels.load(job.kernel).decide(job, surveyed, estimate.labels, pruning and pruning.scored)
    kept, labels = decision.kept, decision.candidates[decision.kept].labels
    assessments = {pruning.scored.labels.tobytes(): pruning.assessment} if pruning else {}

    def assessment_of(wanted: Labels) -> consensus.Assessment:
        if (key := wanted.tobytes()) not in assessments:
            assessments[key] = _assess(job, pooled, wanted)
        return assessments[key]

    assessment = assessment_of(labels)
    # Where the verdict leaves one cluster, the draws say nothing about who belongs to it.
    has_no_groups = decision.support["verdict"] == "none" and (job.kernel != "cer" or job.chose_kernel)
    confidence = np.ones(len(labels)) if has_no_groups else assessment.confidence * decision.certainty

    def expected_vi(of: Labels) -> float:
        return estimate.expected_vi if np.array_equal(of, estimate.labels) else assessment_of(of).expected_vi

    candidates = {
        name: Candidate(scored.labels, expected_vi(scored.labels), scored.log_posterior)
        for name, scored in decision.candidates.items()
    }
    networks, shares = job.posterior.group["network"].read(), pooled.neighbours.shares
    values = {
        "network": networks,
        "labels": labels + 1,
        "confidence": confidence,
        "runner_up": assessment.runner_up + 1,
        "block_agreement": assessment.ari,
        "block_vi": assessment.vi,
        "candidate": list(candidates),
        "candidates": [candidate.labels + 1 for candidate in candidates.values()],
        "candidate_expected_vi": [candidate.expected_vi for candidate in candidates.values()],
        "candidate_log_posterior": [candidate.log_posterior for candidate in candidates.values()],
    }
    if len(shares) == job.n_networks:
        values |= {"other_network": networks, "coclustering": shares}
    else:
        values |= {"landmarks": job.landmarks, "landmark_coclustering": shares}
    ball_values, ball = _credible_ball(job, labels) if job.n_blocks == 1 and kept == "vi" else ({}, None)
    stop_if_abandoned()
    job.store.write_group("consensus", values | ball_values, {"kept": kept})
    return Conclusion(candidates, kept, decision.reason, estimate.collapse, ball, decision.support)


def _assess(job: Job, pooled: Pooled, labels: Labels) -> consensus.Assessment:
    return consensus.assess(pooled_draws(job, "assess"), labels, pooled.neighbours, job.draws_a_block)


def _credible_ball(job: Job, labels: Labels) -> tuple[dict[str, Any], dict[str, Any]]:
    """The variables to store, and the summary's entry. Draws that would not fit in memory are thinned."""
    stride = math.ceil(math.prod(job.posterior.shape) / _LABELS_IN_A_BALL)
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
