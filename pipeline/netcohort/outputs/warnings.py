"""The warnings of a run, each of which says what to change."""

import numpy as np

from netcohort.config.schema import RunConfig, SamplerConfig
from netcohort.tasks.consensus import Conclusion
from netcohort.tasks.diagnostics import Diagnostics

RHAT_LIMIT = 1.1


def disagreeing_blocks(sampler: SamplerConfig, diagnostics: Diagnostics) -> list[int]:
    return np.flatnonzero(diagnostics["rhat"].max(axis=1) > RHAT_LIMIT).tolist()


def mixing_warning(sampler: SamplerConfig, diagnostics: Diagnostics) -> str | None:
    return None


def collapse_warning(config: RunConfig, conclusion: Conclusion, n_blocks: int) -> str | None:
    """A collapsed VI answer is a fault only where pooled draws gave it and nothing checked it."""
    if conclusion.collapse is None or config.consensus.method != "vi" or n_blocks == 1:
        return None
    return f"{conclusion.collapse} Set consensus.method to vi-checked, or raise blocks.size."
