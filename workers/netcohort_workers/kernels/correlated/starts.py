"""Good partitions to start from: the proposals, before and after a short run of the sampler."""

import numpy as np

from netcohort_workers.compiled.random import new_generator
from netcohort_workers.kernels.correlated.hyperparameters import hyperparameters
from netcohort_workers.kernels.correlated.moves import new_schedule, run_moves
from netcohort_workers.kernels.correlated.posterior import (
    Posterior,
    Scored,
    by_score,
    partition_key,
    same_partition,
)
from netcohort_workers.kernels.correlated.proposals import propose
from netcohort_workers.kernels.correlated.state import new_state, new_target

_SWEEPS, _ROUNDS = 4, 4
_OVERWHELMING = 12
"""Nats a network. Where a proposal has this much evidence, those with under a quarter of it are dropped."""


def find_starts(posterior: Posterior, rng: np.random.Generator) -> list[Scored]:
    """Distinct partitions, best first."""
    proposals = list(propose(posterior, rng))
    peak = max(map(posterior.evidence_for, proposals), default=0)
    if peak > _OVERWHELMING * posterior.n_networks:
        proposals = [each for each in proposals if posterior.evidence_for(each) > peak / 4]
    found = {partition_key(posterior.together.labels): posterior.together}
    for proposal in proposals:
        if partition_key(proposal.labels) not in found:
            start = posterior.score(proposal.labels, proposal.position)
            found |= {partition_key(each.labels): each for each in (start, _polish(posterior, start, rng))}
    return sorted(found.values(), key=by_score, reverse=True)


def _polish(posterior: Posterior, start: Scored, rng: np.random.Generator) -> Scored:
    """A few sweeps and a new fit of the hyperparameters, in turn."""
    generator, spectrum = new_generator(int(rng.integers(2**63))), posterior.spectrum
    for _ in range(_ROUNDS):
        target = new_target(spectrum, hyperparameters(spectrum, start.position), posterior.prior)
        schedule = new_schedule(posterior.neighbours, int(start.labels.max()) + 1)
        iterations = range(max(_SWEEPS, 2 * posterior.n_networks // schedule.visits))
        record = np.zeros((3, 2), np.int64)
        segment = run_moves(generator, target, new_state(target, start.labels), schedule, iterations, record)
        labels = segment.partitions[segment.log_posterior.argmax()].astype(np.int64)
        if same_partition(labels, start.labels):
            break
        reached = posterior.score(labels, start.position)
        gained, start = reached.log_posterior - start.log_posterior, max(start, reached, key=by_score)
        if gained < max(1, 0.01 * abs(posterior.evidence_for(start))):
            break
    return start
