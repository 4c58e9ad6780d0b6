"""Gephi's GEXF, through NetworkX."""

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading.graphs import distinct_attribute, graph_network
from netcohort.reading.readings import Reading
from netcohort.text import open_bytes


def read(path: str, data: DataConfig, alone: bool) -> Reading:
    import networkx

    with open_bytes(path) as stream:
        graph = networkx.read_gexf(stream)
    if graph.graph.get("mode") == "dynamic":
        raise InputError(f"{path}: the graph changes over time; export a static one for each period")
    network = graph_network(path, graph, data, distinct_attribute(graph, "label"))
    network.form = "GEXF"
    return Reading("graph", [network], path)
