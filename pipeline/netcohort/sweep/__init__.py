"""Choosing a block size: the same run at several sizes, compared."""

from netcohort.sweep.comparison import SizeResult, Sweep
from netcohort.sweep.execution import sweep_block_sizes

__all__ = ["SizeResult", "Sweep", "sweep_block_sizes"]
