"""Whether a partition's groups are real: evidence against having none, and gaps between them."""

from typing import Literal, NamedTuple

import numpy as np

from netcohort_workers.kernels.correlated.gaps import LARGE, STANDS_OUT, large_gaps, standing
from netcohort_workers.kernels.correlated.posterior import Posterior, Scored

Verdict = Literal["groups", "weak", "none"]

SOME_EVIDENCE, CLEAR_EVIDENCE = 8.0, 20.0
"""In nats. Were the model exact, odds of e^t would arise by chance less than once in e^t studies, however
hard the search. The margin is for real populations, which are not Gaussian.
"""
_CLEAR_GAP = 1.1
_FEWEST_GROUPED = 3


class Support(NamedTuple):
    verdict: Verdict
    log_evidence: float
    """The log posterior odds of the partition against no groups."""
    gap: float | None
    """The narrowest between large clusters, or else the median standing of the small ones."""
    gap_needed: float | None


def support(posterior: Posterior, scored: Scored) -> Support:
    """The partition's slices must have been joined. Lone networks are outliers and make no groups."""
    sizes = np.bincount(scored.labels)
    if len(sizes) == 1:
        return Support("none", 0.0, None, None)
    evidence, alone = posterior.evidence_for(scored), sizes == 1
    if alone.any() and (~alone).sum() > 1 and alone.sum() < len(scored.labels) / 10:
        outliers = posterior.score(np.where(alone[scored.labels], scored.labels + 1, 0), scored.position)
        evidence = min(evidence, scored.log_posterior - outliers.log_posterior)

    odds = posterior.held_out_odds(scored)
    gaps, heights = large_gaps(posterior, scored, odds), standing(scored, odds)
    beside_the_bulk = ~alone
    if sizes.max() > alone.sum():
        beside_the_bulk[sizes.argmax()] = False
    is_clear = (heights >= STANDS_OUT) | ((sizes >= LARGE) & bool(gaps))
    grouped = sizes[beside_the_bulk & is_clear].sum()
    width = needed = None
    if gaps:
        width, needed = gaps[0][:2]
    elif beside_the_bulk.any():
        width, needed = float(np.median(heights[beside_the_bulk])), STANDS_OUT

    if evidence < SOME_EVIDENCE or not grouped:
        return Support("none", evidence, width, needed)
    is_firm = grouped >= max(_FEWEST_GROUPED, sizes[beside_the_bulk].sum() / 2)
    is_firm &= evidence >= CLEAR_EVIDENCE and (not gaps or gaps[0].width >= _CLEAR_GAP * gaps[0].needed)
    return Support("groups" if is_firm else "weak", evidence, width, needed)


def is_continuum(as_cut: float, as_joined: float) -> bool:
    """From the evidence before and after slices are joined: nearly all of it came from cutting traits."""
    return as_cut > 3 * CLEAR_EVIDENCE and as_joined < as_cut / 10
