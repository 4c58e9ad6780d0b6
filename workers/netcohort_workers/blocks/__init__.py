"""Splitting the nodes into blocks."""

from netcohort_workers.blocks.assignment import assign_blocks, block_warnings, count_blocks, resolve_method
from netcohort_workers.blocks.edge_counts import count_edges, prior_mode_edges

__all__ = [
    "assign_blocks",
    "block_warnings",
    "count_blocks",
    "count_edges",
    "prior_mode_edges",
    "resolve_method",
]
