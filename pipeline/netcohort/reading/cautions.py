"""Warnings about a population that was read without error."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from netcohort.reading.edges.network import LocalNetwork
from netcohort.reading.names import some
from netcohort_workers.pairs import PairSpace, Weighted

NEARLY_COMPLETE = 0.9
NEARLY_EMPTY_DEGREE = 0.2

_COMMENT_MARK = "a node's name starts with # or %, and lines that start so are comments; put it in quotes"


def network_notes(networks: list[LocalNetwork]) -> list[str]:
    """Each distinct note once, with the places it applies to."""
    places: dict[str, dict[str, None]] = {}
    for network in networks:
        for note in network.notes:
            places.setdefault(note, {})[network.path or network.place] = None
    for network in networks:
        if network.is_text and not network.complete and _has_comment_mark(network.nodes):
            places.setdefault(_COMMENT_MARK, {})[network.path or network.place] = None
    return [f"{some(found, 1)}: {note}" for note, found in places.items()]


@lru_cache(maxsize=1)
def _has_comment_mark(nodes: tuple[str, ...] | int) -> bool:
    return isinstance(nodes, tuple) and any(name.startswith(("#", "%")) for name in nodes)


def weightless_warnings(names: tuple[str, ...], weights: tuple[Weighted, ...]) -> list[str]:
    empty = [name for name, network in zip(names, weights, strict=True) if not len(network.values)]
    return [f"networks in which every weight is 0: {some(empty)}"] if empty else []


def density_warnings(
    names: tuple[str, ...], packed: tuple[NDArray[np.uint8], ...], space: PairSpace
) -> list[str]:
    """Emptiness is judged by edges per node, because large networks are sparse by nature."""
    counts = np.array([space.n_edges(network) for network in packed])
    share = counts.mean() / space.n_pairs
    if share >= NEARLY_COMPLETE:
        return [
            f"the networks are nearly complete ({share:.0%} of pairs are edges), which leaves little to tell "
            "them apart; raise data.threshold, or set data.density (0.1 keeps the strongest tenth)"
        ]
    if 2 * counts.mean() / space.n_nodes < NEARLY_EMPTY_DEGREE:
        return [
            f"the networks are nearly empty ({counts.mean():.1f} edges on average among {space.n_nodes:,} "
            "nodes); lower data.threshold, or set data.density"
        ]
    warnings = []
    for state, is_odd in (("no edges", counts == 0), ("every edge", counts == space.n_pairs)):
        if is_odd.any() and space.n_nodes > 10:
            warnings.append(f"networks with {state}: {some([names[at] for at in np.flatnonzero(is_odd)])}")
    return warnings
