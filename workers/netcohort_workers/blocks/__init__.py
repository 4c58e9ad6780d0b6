"""Splitting the nodes into blocks."""

from netcohort_workers.blocks.assignment import (
    assign_blocks,
    block_warnings,
    check_and_count,
    count_blocks,
    resolve_method,
)
from netcohort_workers.blocks.edge_counts import count_edges, prior_mode_edges
from netcohort_workers.blocks.regions import needs_regions

__all__ = [
    "assign_blocks",
    "block_warnings",
    "check_and_count",
    "count_blocks",
    "count_edges",
    "needs_regions",
    "prior_mode_edges",
    "resolve_method",
]
