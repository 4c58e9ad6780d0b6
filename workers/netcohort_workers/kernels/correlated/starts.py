"""Good partitions to start from: the proposals, before and after a short run of the sampler."""

from itertools import islice

import numpy as np

from netcohort_workers.compiled.random import new_generator
from netcohort_workers.kernels.correlated.gaps import large_gaps
from netcohort_workers.kernels.correlated.hyperparameters import hyperparameters
from netcohort_workers.kernels.correlated.moves import new_schedule, run_moves
from netcohort_workers.kernels.correlated.posterior import (
    Posterior,
    Scored,
    by_score,
    partition_key,
    same_partition,
)
from netcohort_workers.kernels.correlated.proposals import DAMPINGS, propose
from netcohort_workers.kernels.correlated.state import new_state, new_target

_SWEEPS, _VISITS, _ROUNDS = 4, 2000, 4
_OVERWHELMING = 8
"""Nats a network."""
_MANY = 10


def find_starts(posterior: Posterior, rng: np.random.Generator) -> list[Scored]:
    """Distinct partitions, best first."""
    remaining = propose(posterior, rng)
    leaders = [family[0] for family in islice(remaining, len(DAMPINGS))]
    found = {partition_key(posterior.together.labels): posterior.together}
    if not leaders or not _is_plain(posterior, max(leaders, key=by_score)):
        for leader, *others in remaining:
            leaders.append(leader)
            # A family's leader may only have cut the traits more finely.
            found |= {partition_key(each.labels): each for each in others if posterior.evidence_for(each) > 0}
    for leader in {partition_key(each.labels): each for each in leaders}.values():
        start = posterior.score(leader.labels, leader.position)
        found |= {partition_key(each.labels): each for each in (start, polish(posterior, start, rng))}
    return sorted(found.values(), key=by_score, reverse=True)


def _is_plain(posterior: Posterior, tree_cut: Scored) -> bool:
    """Whether a tree has found many clusters beyond doubt, which k-means on a few axes cannot better."""
    if (
        posterior.evidence_for(tree_cut) < _OVERWHELMING * posterior.n_networks
        or tree_cut.labels.max() < _MANY
    ):
        return False
    gaps = large_gaps(posterior, tree_cut, posterior.held_out_odds(tree_cut))
    return 4 * sum(gap.width < gap.needed for gap in gaps) <= len(gaps)


def polish(posterior: Posterior, start: Scored, rng: np.random.Generator) -> Scored:
    """A few sweeps and a new fit of the hyperparameters, in turn."""
    generator, spectrum = new_generator(int(rng.integers(2**63))), posterior.spectrum
    for _ in range(_ROUNDS):
        target = new_target(spectrum, hyperparameters(spectrum, start.position), posterior.prior)
        schedule = new_schedule(posterior.neighbours, int(start.labels.max()) + 1)
        iterations = range(
            max(_SWEEPS, _VISITS // schedule.visits, 2 * posterior.n_networks // schedule.visits)
        )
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
