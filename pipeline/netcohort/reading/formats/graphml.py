"""GraphML, through NetworkX."""

import re
import warnings

from netcohort.config.data import DataConfig
from netcohort.reading.graphs import graph_network
from netcohort.reading.readings import Reading
from netcohort.text import open_bytes


def read(path: str, data: DataConfig, alone: bool) -> Reading:
    import networkx

    with open_bytes(path) as stream, warnings.catch_warnings():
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
    return Reading("graph", networks, path)
