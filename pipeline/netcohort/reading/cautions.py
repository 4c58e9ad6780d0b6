"""Warnings about a population that was read without error."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from netcohort.errors import InputError
from netcohort.reading.edges.network import LocalNetwork
from netcohort.reading.edges.scale import scale_sets
from netcohort.reading.names import some
from netcohort_workers.pairs import PairSpace, Weighted

NEARLY_COMPLETE = 0.9
NEARLY_EMPTY_DEGREE = 0.2

_COMMENT_MARK = "a node's name starts with # or %, and lines that start so are comments; put it in quotes"


def network_notes(networks: list[LocalNetwork]) -> list[str]:
    """Each distinct note once, with the places it applies to."""
    places: dict[str, dict[str, None]] = {}
    detailed: dict[str, list[str]] = {}
    for network in networks:
        for note in network.notes:
            if note in network.details:
                detailed.setdefault(note, []).append(f"{network.name} ({network.details[note]})")
            else:
                places.setdefault(note, {})[network.path or network.place] = None
    for network in networks:
        if network.is_text and not network.complete and _has_comment_mark(network.nodes):
            places.setdefault(_COMMENT_MARK, {})[network.path or network.place] = None
    return [f"{some(found, 1)}: {note}" for note, found in places.items()] + [
        f"{note}: {some(found, 10)}" for note, found in detailed.items()
    ]


def doubt_warnings(networks: list[LocalNetwork]) -> list[str]:
    """The doubts that all networks raise. Networks share their structure, so only one's worth can refuse."""
    warnings = []
    for doubt in networks[0].doubts:
        shown = [
            chance
            for network in networks
            for other, chance in network.doubts.items()
            if other.text == doubt.text
        ]
        if len(shown) == len(networks) and sum(shown) < np.log(1e-6):
            message = f"{networks[0].path or networks[0].place}: in every network {doubt.text}"
            if doubt.is_grave and np.mean(shown) < np.log(1e-4):
                raise InputError(message)
            warnings.append(message)
    return warnings


def scale_warnings(networks: list[LocalNetwork]) -> list[str]:
    sets = scale_sets([network.scale for network in networks])
    described = (
        f"{len(members):,} with {scale} ({some([networks[at].name for at in members])})"
        for scale, members in sets.items()
    )
    warning = (
        f"the networks fall into sets on different scales: {', and '.join(described)}. Clusters would follow "
        "that; check that all hold one measure in one unit, or leave a set out with data.exclude"
    )
    return [warning] if sets else []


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
