"""The VI search on its own, for draws from any sampler."""

from netcohort.reading.draws.search import Consensus, minimize_vi

__all__ = ["Consensus", "minimize_vi"]
