"""Carrying out runs: what is left to do in an output folder, and doing it on a Dask cluster."""

from netcohort.runner.execution import execute, execute_together
from netcohort.runner.identity import differences

__all__ = ["differences", "execute", "execute_together"]
