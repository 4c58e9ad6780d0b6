"""A network from a NetworkX graph."""

from numbers import Real
from typing import Any

import numpy as np

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading import limits
from netcohort.reading.edges.listed import listed_network
from netcohort.reading.edges.network import LocalNetwork
from netcohort.reading.failures import parsing
from netcohort.reading.names import distinct_names, some


def graph_network(
    place: str, graph: Any, data: DataConfig, names: Any = None, usual: str = "weight"
) -> LocalNetwork:
    """A network from a NetworkX graph. `names` replaces the names of its nodes, in their order.

    `usual` is the format's own name for the weight, which counts where no edge has a `weight`.
    """
    limits.check_nodes(len(graph), place)
    nodes = distinct_names(graph if names is None else names, place, "nodes")
    position = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    if data.directed and not graph.is_directed():
        edges += [(target, source, attributes) for source, target, attributes in edges if source != target]
    sources, targets = (np.array([position[edge[end]] for edge in edges], np.int64) for end in (0, 1))
    notes: list[str] = []
    key = _weight_key(place, edges, data, usual, notes)
    with parsing(place, f"a graph with numbers in the edge attribute {key!r}"):
        weights = np.array([attributes.get(key, 1) for _, _, attributes in edges], np.float64)

    def locate(entry: int) -> str:
        return f"{place}, edge from {nodes[sources[entry]]} to {nodes[targets[entry]]}"

    rule = data if graph.is_directed() else data.model_copy(update={"symmetrize": None})
    network = listed_network(
        place, nodes, (sources, targets), weights, rule, locate, oriented=graph.is_directed()
    )
    network.form = "graph"
    network.notes += notes
    return network


def _weight_key(place: str, edges: list[Any], data: DataConfig, usual: str, notes: list[str]) -> str:
    keys = {key: value for _, _, attributes in edges for key, value in attributes.items()}
    wanted = data.columns.weight or "weight"
    for name in (wanted, data.columns.weight or usual):
        if found := [key for key in keys if str(key).lower() == name.lower()]:
            return found[0]
    numeric = [key for key, value in keys.items() if isinstance(value, Real) and key != "id"]
    if edges and (data.columns.weight or (numeric and (data.threshold or data.density))):
        raise InputError(
            f"{place}: no edge has the attribute {wanted!r}; name the weight in data.columns.weight "
            f"(there are: {some(numeric, 10) or 'none'})"
        )
    if numeric and data.weights:
        notes.append(
            f"no edge has a `weight`, so each counts as 1; to use {some(numeric, 10)} instead, name one in "
            "data.columns.weight"
        )
    return wanted


def distinct_attribute(graph: Any, *keys: str) -> list[Any] | None:
    """The first of these node attributes that gives each node a name of its own."""
    for key in keys:
        names = [name for _, name in graph.nodes(data=key)]
        if None not in names and "" not in names and len(set(map(str, names))) == len(names):
            return names
    return None
