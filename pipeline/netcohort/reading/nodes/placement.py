"""Putting each network's edges on the population's node set."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading.edges.network import LocalNetwork, pair_space
from netcohort.reading.edges.rules import strongest
from netcohort.reading.edges.weights import in_full
from netcohort.reading.names import some
from netcohort.reading.nodes.lookup import place_of_node
from netcohort.reading.nodes.node_set import NodeSet
from netcohort_workers.pairs import Weighted

Positions = NDArray[np.int64] | None
"""The population's index of each of a network's nodes; None where they are the same."""


def place_networks(
    networks: list[LocalNetwork], nodes: NodeSet, data: DataConfig
) -> tuple[NDArray[np.uint8], ...]:
    """Each network, packed on `nodes`."""
    positions_of = _positions(networks, nodes, data)
    unnamed = [network for network in networks if isinstance(network.nodes, int) and network.nodes]
    if unnamed and (doubt := nodes.doubt_about_rows()):
        for network in unnamed:
            network.notes.append(doubt)
    return tuple(_repacked(network, positions_of(network), len(nodes.names), data) for network in networks)


def place_weights(networks: list[LocalNetwork], nodes: NodeSet, data: DataConfig) -> tuple[Weighted, ...]:
    """Each network's weights on `nodes`. They are taken from the networks, so as not to be held twice."""
    positions_of, space = _positions(networks, nodes, data), pair_space(len(nodes.names), data)
    placed = []
    for network in networks:
        assert network.weights is not None
        local = pair_space(network.n_nodes, data)
        weights, network.weights = in_full(network.weights, local), None
        if (positions := positions_of(network)) is not None:
            sources, targets = local.ends(local.unpack(weights.support))
            pairs = space.index(positions[sources], positions[targets])
            order = np.argsort(pairs)
            weights = Weighted(space.pack(pairs[order]), weights.values[order])
        placed.append(weights)
    return tuple(placed)


def _positions(
    networks: list[LocalNetwork], nodes: NodeSet, data: DataConfig
) -> Callable[[LocalNetwork], Positions]:
    by_position = nodes.by_position()
    seen = set().union(*{network.nodes for network in networks if isinstance(network.nodes, tuple)})
    spellings = [{name: at for at, name in enumerate(ids)} for ids in nodes.spellings]
    if data.first_id is not None:
        counted = {str(data.first_id + row): int(at) for row, at in enumerate(by_position)}
        spellings.insert(0, counted)
    # igraph's GraphML calls unnamed nodes n0, n1, …
    spellings += [{f"n{row}": int(at) for row, at in enumerate(by_position)}] if "n0" in seen else []
    index = max(spellings, key=lambda spelling: len(seen & spelling.keys()))
    if data.first_id is not None and 2 * len(seen & spellings[0].keys()) > len(seen):
        index = spellings[0]
    known: dict[tuple[str, ...] | int, Positions] = {}

    def positions_of(network: LocalNetwork) -> Positions:
        if network.nodes not in known:
            positions = by_position
            if isinstance(network.nodes, tuple):
                positions = np.array([index.get(name, -1) for name in network.nodes], np.int64)
                if network.complete and (positions < 0).any():
                    positions = _ignoring_case(network.nodes, index, positions)
                if (positions < 0).any():
                    raise _unknown_node(network, network.nodes[positions.argmin()], seen, index, nodes, data)
            is_same = np.array_equal(positions, np.arange(len(nodes.names)))
            known[network.nodes] = None if is_same else positions
        if network.complete and network.n_nodes != len(nodes.names):
            raise _other_size(network, index, nodes)
        return known[network.nodes]

    return positions_of


def _ignoring_case(
    names: tuple[str, ...], index: dict[str, int], exact: NDArray[np.int64]
) -> NDArray[np.int64]:
    """A header may spell the nodes in another letter case, as long as no two of them become one."""
    folded = {name.casefold(): at for name, at in index.items()}
    if len(folded) < len(index) or len({name.casefold() for name in names}) < len(names):
        return exact
    return np.array([folded.get(name.casefold(), -1) for name in names], np.int64)


def _repacked(
    network: LocalNetwork, positions: Positions, n_nodes: int, data: DataConfig
) -> NDArray[np.uint8]:
    if positions is None and network.pending is None:
        return network.packed
    local, space = pair_space(network.n_nodes, data), pair_space(n_nodes, data)
    edges = local.unpack(network.packed)
    if network.pending is not None and data.density is not None:
        edges = edges[strongest(network.pending, data.density, space.n_pairs, network.notes)]
    if positions is not None:
        sources, targets = local.ends(edges)
        edges = np.sort(space.index(positions[sources], positions[targets]))
    return space.pack(edges)


def _unknown_node(
    network: LocalNetwork, name: str, seen: set[str], index: dict[str, int], nodes: NodeSet, data: DataConfig
) -> InputError:
    remedy = "add it there, or correct the name"
    if alike := [known for known in index if known.casefold().lstrip("0") == name.casefold().lstrip("0")]:
        remedy = f"did you mean {alike[0]!r}? Names must match as typed"
    elif data.first_id is not None and name.isdigit():
        remedy = f"correct it, or check that ids count from {data.first_id} as data.first_id says"
    elif name.isdigit() and (name == "0" or "0" in index or seen.isdisjoint(index)):
        remedy += "; if ids count through those nodes, set data.first_id to the first one's (0 or 1)"
    return InputError(
        f"{place_of_node(network, name, data)}: node {name!r} is not among the {len(nodes.names):,} nodes of "
        f"{nodes.origin} ({some(nodes.names)}); {remedy}"
    )


def _other_size(network: LocalNetwork, index: dict[str, int], nodes: NodeSet) -> InputError:
    lacking = ""
    if isinstance(network.nodes, tuple):
        present = set(network.nodes)
        lacking = f" (it lacks {some([name for name in index if name not in present])})"
    line = ", line 1" if network.is_text and network.format == "matrix" else ""
    return InputError(
        f"{network.place}{line}: has {network.n_nodes:,} nodes, but {nodes.origin} has {len(nodes.names):,}"
        f"{lacking}; all networks must share one node set, so correct or remove the one that differs"
    )
