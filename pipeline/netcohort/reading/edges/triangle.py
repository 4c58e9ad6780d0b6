"""A network from one row of weights that lists a triangle of its matrix, or all of it."""

from math import isqrt, log

import numpy as np

from netcohort.config.data import DataConfig
from netcohort.reading import limits
from netcohort.reading.edges.dense import dense_network
from netcohort.reading.edges.network import Doubt, LocalNetwork
from netcohort.reading.edges.rules import Weights, differ
from netcohort.reading.failures import NotANetwork

TRIANGLE_HINT = (
    "if each row lists one network's pairs, set data.triangle to upper (numpy.triu_indices, squareform, "
    "R's m[lower.tri(m)]) or lower (numpy.tril_indices, nilearn, R's m[upper.tri(m)])"
)


def triangle_side(n_pairs: int) -> int | None:
    """The k for which there are k (k + 1) / 2 pairs, if there is one."""
    side = (isqrt(8 * n_pairs + 1) - 1) // 2
    return side if side and side * (side + 1) // 2 == n_pairs else None


def square_side(n_cells: int) -> int | None:
    side = isqrt(n_cells)
    return side if side > 2 and side**2 == n_cells else None


def are_flattened(rows: Weights) -> bool:
    """Whether each row is a symmetric matrix, and not merely because its values are all alike."""
    side = isqrt(rows.shape[1])
    matrices = np.nan_to_num(rows.astype(np.float64)).reshape(-1, side, side)
    return not differ(matrices, matrices.swapaxes(1, 2)).any() and bool(np.ptp(matrices, axis=(1, 2)).any())


def row_network(
    place: str, weights: Weights, names: tuple[str, ...] | None, data: DataConfig
) -> LocalNetwork:
    """`weights` go row by row through the triangle that `data.triangle` names, or else the whole matrix."""
    if not data.triangle:
        n_nodes = isqrt(len(weights))
        fitting = names if names and len(names) == n_nodes else None
        return dense_network(place, weights.reshape(n_nodes, n_nodes), fitting, data)
    side = triangle_side(len(weights))
    if side is None:
        raise NotANetwork(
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

    network = dense_network(place, matrix, names if names and len(names) == n_nodes else None, data, cell)
    network.doubts = _constant_diagonals(weights, side, data.triangle)
    return network


def _constant_diagonals(weights: Weights, side: int, given: str) -> dict[Doubt, float]:
    """The other orders in which the values would have a constant diagonal, and the log chance of that."""
    rows = np.arange(side)
    places = {
        "upper-with-diagonal": rows * side - rows * (rows - 1) // 2,
        "lower-with-diagonal": rows * (rows + 3) // 2,
    }
    constant = {order: at for order, at in places.items() if _like_first(weights, at).all()}
    doubts = {}
    for order, at in {} if given in constant else constant.items():
        others = np.delete(np.arange(len(weights)), at)
        alike = np.count_nonzero(_like_first(weights, others))
        # Among binary weights a chain of edges lies just there, so it takes other values to be sure.
        doubt = Doubt(
            f"the values are constant just where the diagonal of {side} nodes would be; if they include it, "
            f"set data.triangle: {order}, and if not, list the nodes in data.nodes",
            is_grave=len(np.unique(weights[others])) > 2,
        )
        doubts[doubt] = side * log((alike + 1) / (len(others) + 1))
    return doubts


def _like_first(weights: Weights, places: np.ndarray) -> np.ndarray:
    """A computed correlation of 1 may be off in its last digit."""
    values, first = weights[places].astype(np.float64), float(weights[0])
    return np.isclose(values, first, rtol=1e-5, atol=0, equal_nan=True)
