"""Which block each node is in."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netcohort_workers.blocks.compact import compact_blocks
from netcohort_workers.blocks.connectivity import connected_blocks
from netcohort_workers.blocks.edge_counts import Indices, Packed
from netcohort_workers.pairs import PairSpace


def count_blocks(n_nodes: int, size: int | str) -> int:
    """ceil(N / size), or one fewer where that would leave a node alone: at size 2 with an odd N."""
    return 1 if size == "all" else max(1, min(-(-n_nodes // int(size)), n_nodes // 2))


def resolve_method(method: str, has_coordinates: bool) -> str:
    if method != "auto":
        return method
    return "spatial" if has_coordinates else "connectivity"


def assign_blocks(
    space: PairSpace,
    packed: Packed,
    size: int | str,
    method: str,
    seed: int,
    coordinates: ArrayLike | None = None,
    given: Sequence[str] | None = None,
) -> Indices:
    """Each node's block, with blocks numbered from 0 in the order of their first nodes."""
    method = resolve_method(method, coordinates is not None)
    points = None if coordinates is None else np.asarray(coordinates, np.float64)
    n_blocks, rng = count_blocks(space.n_nodes, size), np.random.default_rng(seed)
    if method == "given" and size != "all":
        if given is None:
            raise ValueError(
                "blocks.method is 'given', but there is no node table with a 'block' column; "
                "name one in data.nodes, or choose another method"
            )
        blocks = _join_lone_nodes(_by_first_node(given), points)
    elif n_blocks == 1:
        blocks = np.zeros(space.n_nodes, np.int64)
    elif method == "spatial":
        if points is None:
            raise ValueError(
                "blocks.method is 'spatial', but the nodes have no coordinates; "
                "name a table with x, y and z columns in data.nodes, or choose 'connectivity'"
            )
        blocks = compact_blocks(points, n_blocks, rng)
    elif method == "connectivity":
        blocks = connected_blocks(space, packed, n_blocks, rng)
    elif method == "random":
        blocks = rng.permutation(space.n_nodes) % n_blocks
    else:
        raise ValueError(f"unknown blocks.method {method!r}")
    return _by_first_node(blocks)


def block_warnings(
    n_nodes: int, size: int | str, method: str, given: Sequence[str] | None = None
) -> list[str]:
    """Where the blocks depart from what was asked so that each has a node pair."""
    if method == "given" and size != "all":
        lone = [name for name, count in Counter(given or ()).items() if count == 1]
        if not lone:
            return []
        names = ", ".join(f"'{name}'" for name in lone[:5]) + (", …" if len(lone) > 5 else "")
        return [f"Given blocks of one node have no node pair and were joined to other blocks: {names}."]
    if size == 2 and n_nodes % 2 and n_nodes > 1:
        return [f"{n_nodes} nodes do not split into blocks of 2, so one block has 3."]
    return []


def _join_lone_nodes(blocks: Indices, points: NDArray[np.float64] | None) -> Indices:
    """A lone node joins the block of the nearest node or, without coordinates, the smallest block."""
    sizes = np.bincount(blocks)
    for node in np.flatnonzero(sizes[blocks] == 1):
        if sizes[blocks[node]] == 1:
            cost = sizes[blocks] * 1.0 if points is None else ((points - points[node]) ** 2).sum(axis=1)
            cost[node] = np.inf
            blocks[node] = blocks[cost.argmin()]
            sizes[blocks[node]] += 1
    return blocks


def _by_first_node(blocks: ArrayLike) -> Indices:
    _, firsts, codes = np.unique(blocks, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[codes]
