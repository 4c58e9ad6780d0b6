"""Splitting the nodes into blocks, and cutting each block's networks out of a population."""

from netcohort_workers.blocks.assignment import assign_blocks, block_warnings, count_blocks, resolve_method
from netcohort_workers.blocks.edge_counts import count_edges, prior_mode_edges
from netcohort_workers.blocks.extraction import extract_blocks, extract_bridge

__all__ = [
    "assign_blocks",
    "block_warnings",
    "count_blocks",
    "count_edges",
    "extract_blocks",
    "extract_bridge",
    "prior_mode_edges",
    "resolve_method",
]
