"""GML, through NetworkX."""

import re

from netcohort.config.data import DataConfig
from netcohort.reading.graphs import distinct_attribute, graph_network
from netcohort.reading.readings import Reading
from netcohort.text import read_text


def read(path: str, data: DataConfig, alone: bool) -> Reading:
    import networkx

    # Writers other than NetworkX list an edge twice without declaring a multigraph.
    text = re.sub(r"(?m)^\s*graph\s*\[", "graph [ multigraph 1 ", read_text(path, data.encoding), count=1)
    # NetworkX takes 1e-05 for a 1 and a key, as GML wants a point in every real number.
    text = re.sub(r'"[^"]*"|(?<=\s)([-+]?\d+)(?=[eE][-+]?\d+\b)', _with_point, text)
    graph = networkx.parse_gml(text, label=None)
    names = distinct_attribute(graph, "label", "name")
    network = graph_network(path, graph, data, names, usual="value")
    network.form = "GML"
    if names is None and any("label" in node for node in graph.nodes.values()):
        network.notes.append("the labels do not name each node once, so nodes are matched by their ids")
    return Reading("graph", [network], path)


def _with_point(found: re.Match[str]) -> str:
    return f"{found[1]}.0" if found[1] else found[0]
