"""Cutting the blocks out of a population, one network at a time."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netcohort_workers.blocks.edge_counts import Indices, Packed, count_edges, is_bitmap
from netcohort_workers.kernels.cer.model.block import Block
from netcohort_workers.pairs import PairSpace


def extract_blocks(
    space: PairSpace, packed: Packed, assignment: ArrayLike, prior_mode_edges: ArrayLike
) -> list[Block]:
    """Each block's networks. Its pairs are numbered as in a graph on its nodes, in ascending order."""
    blocks = np.asarray(assignment, np.int64)
    sizes = np.bincount(blocks)
    inner_spaces = [PairSpace(int(size), space.directed, space.self_loops) for size in sizes]
    first_words = np.cumsum([0] + [(inner.n_pairs + 63) // 64 for inner in inner_spaces])
    graphs = [*packed, space.pack(prior_mode_edges)]
    words = np.zeros((len(graphs), first_words[-1]), "<u8")
    if len(sizes) == 1:
        _copy_whole(space, graphs, words.view(np.uint8))
    else:
        members = np.split(np.argsort(blocks, kind="stable"), np.cumsum(sizes)[:-1])
        _copy_pairs(space, graphs, *_locate(space, members, inner_spaces, first_words), words.view(np.uint8))
    return [
        Block(np.ascontiguousarray(words[:-1, first:end]), words[-1, first:end].copy(), inner.n_pairs)
        for inner, first, end in zip(inner_spaces, first_words, first_words[1:], strict=False)
    ]


def extract_bridge(
    space: PairSpace, packed: Packed, assignment: ArrayLike, prior_mode_edges: ArrayLike
) -> Block | None:
    """The pairs between blocks that vary most over the networks, at most as many as lie inside blocks.

    No sampler sees them, so they are a second opinion on a partition. None if no such pair varies.
    """
    blocks = np.asarray(assignment, np.int64)
    n_inside = sum(
        PairSpace(int(size), space.directed, space.self_loops).n_pairs for size in np.bincount(blocks)
    )
    pairs, counts = count_edges(space, packed)
    sources, targets = space.ends(pairs)
    variances = counts * (len(packed) - counts) * (blocks[sources] != blocks[targets])
    chosen = np.sort(
        pairs[np.argsort(-variances, kind="stable")[: min(n_inside, np.count_nonzero(variances))]]
    )
    if not len(chosen):
        return None
    graphs = [*packed, space.pack(prior_mode_edges)]
    words = np.zeros((len(graphs), (len(chosen) + 63) // 64), "<u8")
    _copy_pairs(space, graphs, chosen, np.arange(len(chosen)), words.view(np.uint8))
    return Block(words[:-1], words[-1], len(chosen))


def _locate(
    space: PairSpace, members: list[Indices], inner_spaces: list[PairSpace], first_words: Indices
) -> tuple[Indices, Indices]:
    """The ascending pairs that lie inside a block, and the bit that each is copied to."""
    ends = {inner: inner.ends(np.arange(inner.n_pairs)) for inner in set(inner_spaces)}
    pairs, bits = [], []
    for nodes, inner, first in zip(members, inner_spaces, first_words, strict=False):
        sources, targets = ends[inner]
        pairs.append(space.index(nodes[sources], nodes[targets]))
        bits.append(64 * first + np.arange(inner.n_pairs))
    inside = np.concatenate(pairs)
    order = np.argsort(inside)
    return inside[order], np.concatenate(bits)[order]


def _copy_pairs(
    space: PairSpace, graphs: Packed, pairs: Indices, bits: Indices, rows: NDArray[np.uint8]
) -> None:
    offsets, masks = pairs >> 3, (1 << (pairs & 7)).astype(np.uint8)
    for graph, row in zip(graphs, rows, strict=True):
        linked = np.zeros(8 * len(row), np.uint8)
        if is_bitmap(space, graph):
            linked[bits] = graph[offsets] & masks
        else:
            edges = space.unpack(graph)
            places = np.searchsorted(pairs[:-1], edges)
            linked[bits[places[pairs[places] == edges]]] = 1
        row[:] = np.packbits(linked, bitorder="little")


def _copy_whole(space: PairSpace, graphs: Packed, rows: NDArray[np.uint8]) -> None:
    for graph, row in zip(graphs, rows, strict=True):
        if is_bitmap(space, graph):
            row[: len(graph)] = graph
        else:
            edges = space.unpack(graph)
            np.bitwise_or.at(row, edges >> 3, (1 << (edges & 7)).astype(np.uint8))
