"""Cluster a population of networks that share one node set."""

from netcohort.errors import InputError, NetcohortError
from netcohort.version import __version__

__all__ = ["InputError", "NetcohortError", "__version__"]
