"""A network from one row of weights that lists a triangle of its matrix."""

from math import isqrt

import numpy as np

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading import limits
from netcohort.reading.edges.dense import dense_network
from netcohort.reading.edges.network import LocalNetwork
from netcohort.reading.edges.rules import Weights

TRIANGLE_HINT = (
    "if each row lists one network's pairs, set data.triangle to upper (numpy.triu_indices, squareform, "
    "R's m[lower.tri(m)]) or lower (numpy.tril_indices, nilearn, R's m[upper.tri(m)])"
)


def triangle_side(n_pairs: int) -> int | None:
    """The k for which there are k (k + 1) / 2 pairs, if there is one."""
    side = (isqrt(8 * n_pairs + 1) - 1) // 2
    return side if side and side * (side + 1) // 2 == n_pairs else None


def triangle_network(
    place: str, weights: Weights, names: tuple[str, ...] | None, data: DataConfig
) -> LocalNetwork:
    """`weights` go row by row through the triangle that `data.triangle` names."""
    assert data.triangle
    side = triangle_side(len(weights))
    if side is None:
        raise InputError(
            f"{place}: {len(weights):,} values do not fill a triangle of any matrix; check that none is "
            "missing and that no other column is among them, or remove data.triangle"
        )
    gap = 0 if data.triangle.endswith("diagonal") else 1
    n_nodes = side + gap
    limits.check_dense(n_nodes, weights.itemsize, place)
    mask = np.tri(n_nodes, k=-gap, dtype=np.bool_)
    if data.triangle.startswith("upper"):
        mask = mask.T
    matrix = np.zeros((n_nodes, n_nodes), weights.dtype)
    matrix[mask] = weights
    matrix.T[mask] = weights

    def cell(row: int, column: int) -> str:
        return f"{place}, the pair of nodes number {row + 1} and {column + 1}"

    return dense_network(place, matrix, names if names and len(names) == n_nodes else None, data, cell)
