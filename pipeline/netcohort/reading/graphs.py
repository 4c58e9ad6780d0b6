"""Networks from NetworkX graphs, GraphML and Matrix Market."""

import io
import re
import warnings
from numbers import Real
from typing import Any

import numpy as np

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading import limits
from netcohort.reading.arrays.stack import matrix_network
from netcohort.reading.arrays.variable import Array, distinct_names
from netcohort.reading.edges.listed import listed_network
from netcohort.reading.edges.network import LocalNetwork
from netcohort.reading.failures import parsing
from netcohort.reading.names import some
from netcohort.text import open_bytes, read_text


def graph_network(place: str, graph: Any, data: DataConfig, names: Any = None) -> LocalNetwork:
    """A network from a NetworkX graph. `names` replaces the names of its nodes, in their order."""
    limits.check_nodes(len(graph), place)
    nodes = distinct_names(graph if names is None else names, place, "nodes")
    position = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    if data.directed and not graph.is_directed():
        edges += [(target, source, attributes) for source, target, attributes in edges if source != target]
    sources, targets = (np.array([position[edge[end]] for edge in edges], np.int64) for end in (0, 1))
    key = _weight_key(place, edges, data)
    with parsing(place, f"a graph with numbers in the edge attribute {key!r}"):
        weights = np.array([attributes.get(key, 1) for _, _, attributes in edges], np.float64)

    def locate(entry: int) -> str:
        return f"{place}, edge from {nodes[sources[entry]]} to {nodes[targets[entry]]}"

    rule = data if graph.is_directed() else data.model_copy(update={"symmetrize": None})
    network = listed_network(
        place, nodes, (sources, targets), weights, rule, locate, oriented=graph.is_directed()
    )
    network.form = "graph"
    return network


def _weight_key(place: str, edges: list[Any], data: DataConfig) -> str:
    keys = {key: value for _, _, attributes in edges for key, value in attributes.items()}
    wanted = data.columns.weight or "weight"
    if found := [key for key in keys if str(key).lower() == wanted.lower()]:
        return found[0]
    numeric = [key for key, value in keys.items() if isinstance(value, Real) and key != "id"]
    if edges and (data.columns.weight or (numeric and (data.threshold or data.density))):
        raise InputError(
            f"{place}: no edge has the attribute {wanted!r}; name the weight in data.columns.weight "
            f"(there are: {some(numeric, 10) or 'none'})"
        )
    return wanted


def read_graphml(path: str, data: DataConfig) -> list[LocalNetwork]:
    import networkx

    with open_bytes(path) as stream, parsing(path, "GraphML"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        graphs = list(networkx.readwrite.graphml.GraphMLReader()(path=stream))
        if not graphs:
            stream.seek(0)
            graphs = [networkx.read_graphml(stream)]  # It allows for a missing namespace.
    networks = []
    for index, graph in enumerate(graphs):
        defaults = graph.graph.get("edge_default", {})
        for _, _, attributes in graph.edges(data=True) if defaults else ():
            attributes.update(defaults | attributes)
        # igraph writes the ids n0, n1, … and keeps any names in an attribute.
        numbered = all(re.fullmatch(f"n{at}", node) for at, node in enumerate(graph))
        names = [name for _, name in graph.nodes(data="name")]
        named = numbered and None not in names
        networks.append(graph_network(path, graph, data, names if named else None))
        networks[-1].form = "GraphML"
        networks[-1].name = str(index) if len(graphs) > 1 else None
    return networks


def read_matrix_market(path: str, data: DataConfig) -> LocalNetwork:
    import scipy.io

    content = read_text(path).replace("\xa0", " ").lstrip().encode()
    with parsing(path, "Matrix Market"):
        rows, columns, entries, *_ = scipy.io.mminfo(io.BytesIO(content))
        limits.check_nodes(max(rows, columns), f"{path}, the size line")
        limits.check_memory(100 * entries, path, f"a matrix of {entries:,} entries")
        matrix = scipy.io.mmread(io.BytesIO(content + b"\n"))
    network = matrix_network(path, Array(matrix), data)
    network.form = "Matrix Market"
    return network
