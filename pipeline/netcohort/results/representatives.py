"""A cluster's representative network, the posterior Fréchet mean of its mode, and the files that hold it."""

import re
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import NDArray

from netcohort.population import Population
from netcohort.results.cells import csv_bytes
from netcohort.results.fit import Fit

EDGE_ATTRIBUTES = ("mode_probability", "next_probability")

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class EdgeTable(NamedTuple):
    sources: NDArray[np.int64]
    targets: NDArray[np.int64]
    mode_probability: NDArray[np.float64]
    next_probability: NDArray[np.float64]

    def rows(self, names: tuple[str, ...]) -> list[tuple[str, str, float, float]]:
        columns = zip(*(column.tolist() for column in self), strict=True)
        return [(names[source], names[target], mode, then) for source, target, mode, then in columns]

    def rounded(self) -> "EdgeTable":
        """To the digits that the quadrature vouches for."""
        return EdgeTable(
            self.sources, self.targets, self.mode_probability.round(9), self.next_probability.round(9)
        )


def representative(fit: Fit, number: int) -> EdgeTable:
    cluster = fit.cluster(number)
    edges = cluster.frechet_mean()
    votes = cluster.votes_of(edges)
    return EdgeTable(
        *fit.population.space.ends(edges),
        cluster.mode_probabilities()[votes],
        cluster.next_edge_probabilities()[votes],
    )


def as_edge_list(table: EdgeTable, population: Population) -> bytes:
    return csv_bytes(["source", "target", *EDGE_ATTRIBUTES], table.rounded().rows(population.nodes))


def as_graphml(table: EdgeTable, population: Population) -> str:
    """Written as lines of text. On HNU1, NetworkX's writer takes 17 times as long: 17% of a run."""
    names = tuple(quoteattr(xml_text(name)) for name in population.nodes)
    places = np.empty((len(names), 0)) if population.coordinates is None else population.coordinates
    keys = [("node", axis) for axis in "xyz"[: places.shape[1]]] + [("edge", key) for key in EDGE_ATTRIBUTES]
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *(f'<key id="{key}" for="{owner}" attr.name="{key}" attr.type="double"/>' for owner, key in keys),
        f'<graph edgedefault="{"directed" if population.space.directed else "undirected"}">',
    ]
    for name, place in zip(names, places.tolist(), strict=True):
        data = "".join(
            f'<data key="{axis}">{value}</data>' for axis, value in zip("xyz", place, strict=False)
        )
        lines.append(f"<node id={name}>{data}</node>")
    lines += [
        f'<edge source={source} target={target}><data key="mode_probability">{mode}</data>'
        f'<data key="next_probability">{then}</data></edge>'
        for source, target, mode, then in table.rounded().rows(names)
    ]
    return "\n".join([*lines, "</graph>", "</graphml>", ""])


def xml_text(text: str) -> str:
    """With the characters that no XML file can hold spelt out as escapes."""
    return _NOT_XML.sub(lambda match: ascii(match.group())[1:-1], text)
