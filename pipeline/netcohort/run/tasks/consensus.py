"""Tasks that take the pooled draws to one partition."""

import math
from typing import Any

import numpy as np

from netcohort.results.conclusion import Candidate, Conclusion, Labels
from netcohort.run.tasks.fan_out import fan_out
from netcohort.run.tasks.job import Job
from netcohort.run.tasks.pooling import Pooled, pooled_draws
from netcohort.run.tasks.pruning import log_posterior
from netcohort.store.variables import BOUNDS
from netcohort_workers import consensus

_LABELS_IN_A_BALL = 2**25
"""Draws × networks."""


def search_vi(job: Job, pooled: Pooled) -> consensus.Estimate:
    limit = None if job.consensus.max_clusters == "auto" else job.consensus.max_clusters
    draws = pooled_draws(job, "price-changes")
    return consensus.search_vi(draws, limit, job.seed, pooled.census, fan_out(job, "restart-search"))


def conclude(
    job: Job, estimate: consensus.Estimate, pooled: Pooled, pruning: consensus.Scored | None
) -> Conclusion:
    """Choose between the candidates, and store the choice with how sure it is."""
    is_same = pruning is not None and np.array_equal(pruning.labels, estimate.labels)
    answer = (
        pruning
        if pruning and is_same
        else consensus.Scored(estimate.labels, log_posterior(job, estimate.labels))
    )
    kept, reason = consensus.check_evidence(answer, pruning) if pruning else ("vi", _why_unchecked(job))
    labels = pruning.labels if pruning and kept == "pruning" else answer.labels
    draws = pooled_draws(job, "assess")
    assessment = consensus.assess(draws, labels, pooled.neighbours, job.draws_a_block)

    candidates = {"vi": Candidate(answer.labels, estimate.expected_vi, answer.log_posterior)}
    if pruning is not None:
        expected_vi = estimate.expected_vi if is_same else assessment.expected_vi
        if kept == "vi" and not is_same:
            expected_vi = consensus.expected_vi(draws, pruning.labels)
        candidates["pruning"] = Candidate(pruning.labels, expected_vi, pruning.log_posterior)
    networks, shares = job.posterior.group["network"].read(), pooled.neighbours.shares
    values = {
        "network": networks,
        "labels": labels + 1,
        "confidence": assessment.confidence,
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
    ball_values, ball = _credible_ball(job, labels) if job.n_blocks == 1 else ({}, None)
    job.stop_if_abandoned()
    job.store.write_group("consensus", values | ball_values, {"kept": kept})
    return Conclusion(candidates, kept, reason, estimate.collapse, ball)


def _why_unchecked(job: Job) -> str:
    if job.n_blocks == 1:
        return "With one block the draws are a posterior, so the lowest expected VI stands unchecked."
    return "consensus.method is vi, which keeps the lowest expected VI unchecked."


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
