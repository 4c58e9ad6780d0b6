"""An interpretation as named columns, which become CSV files and data frames alike."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from netcohort.results.interpretation import Interpretation
from netcohort.results.interpretation.associations import AssociationRow

Columns = dict[str, list[Any]]


def association_table(found: Interpretation) -> Columns:
    return _columns(AssociationRow._fields, found.associations)


def difference_table(found: Interpretation) -> Columns:
    rows = (
        (cluster, *row)
        for cluster, (pairs, *values) in enumerate(found.differences, start=1)
        for row in _pair_rows(found, pairs, *values)
    )
    return _columns(("cluster", "source", "target", "effect", "in_cluster", "elsewhere"), rows)


def axis_table(found: Interpretation) -> Columns:
    axes = enumerate(found.variation.axes, start=1)
    scores = {f"axis_{number}": axis.scores.round(4).tolist() for number, axis in axes}
    return {"network": list(found.population.networks), **scores}


def axis_association_table(found: Interpretation) -> Columns:
    axes = enumerate(found.variation.axes, start=1)
    rows = ((number, *row) for number, axis in axes for row in axis.associations)
    return _columns(("axis", *AssociationRow._fields), rows)


def axis_pair_table(found: Interpretation) -> Columns:
    axes = enumerate(found.variation.axes, start=1)
    rows = ((number, *row) for number, axis in axes for row in _pair_rows(found, *axis.strongest))
    return _columns(("axis", "source", "target", "effect"), rows)


def _pair_rows(found: Interpretation, pairs: np.ndarray, *values: np.ndarray) -> Iterable[tuple]:
    names = found.population.nodes
    ends = ([names[node] for node in nodes.tolist()] for nodes in found.population.space.ends(pairs))
    return zip(*ends, *([float(f"{value:.5g}") for value in row.tolist()] for row in values), strict=True)


def _columns(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> Columns:
    listed = list(rows)
    return {name: [row[index] for row in listed] for index, name in enumerate(names)}
