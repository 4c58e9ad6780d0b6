"""Whether chains have reached the same distribution, and how much their draws are worth."""

from netcohort_workers.diagnostics.convergence import MAX_RHAT, effective_sample_size, rank_rhat

__all__ = ["MAX_RHAT", "effective_sample_size", "rank_rhat"]
