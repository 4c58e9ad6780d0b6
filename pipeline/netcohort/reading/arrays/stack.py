"""The networks in an array: one matrix, a stack or a list of matrices, or rows of pairs."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading import limits
from netcohort.reading.arrays.variable import Array, ArrayList, Names, distinct_names
from netcohort.reading.edges.dense import dense_network
from netcohort.reading.edges.listed import sparse_network
from netcohort.reading.edges.network import LocalNetwork
from netcohort.reading.edges.rules import differ
from netcohort.reading.edges.triangle import TRIANGLE_HINT, triangle_network, triangle_side

SLAB_BYTES = 1 << 27
_CORNER = 128


def array_networks(
    place: str,
    content: Array | ArrayList,
    data: DataConfig,
    names: Names | None = None,
    nodes: Names | None = None,
) -> list[LocalNetwork]:
    """`names` and `nodes` name the networks and nodes where the array itself does not."""
    if isinstance(content, ArrayList):
        limits.check_networks(len(content.items), place)
        names = _fitting(content.names or names, len(content.items), place, "networks")
        networks = [
            matrix_network(f"{place}, network {name}", item, data, nodes)
            for name, item in zip(names or range(len(content.items)), content.items, strict=True)
        ]
        return _named(networks, names, "list of matrices")
    _check_numbers(place, content)
    if data.triangle:
        return _pair_rows(place, content, data, names, nodes)
    if len(content.shape) == 3:
        return _stack(place, content, data, names, nodes)
    return [matrix_network(place, content, data, nodes)]


def matrix_network(place: str, array: Array, data: DataConfig, nodes: Names | None = None) -> LocalNetwork:
    _check_numbers(place, array)
    shape = array.shape
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"{place}: an array of shape {_shown(shape)} is neither a square matrix nor a stack of them; if "
            f"its rows are edges, set data.format: edge-list; {TRIANGLE_HINT}"
        )
    nodes = _node_names(place, array.names(0), array.names(1), nodes, shape[0])
    if hasattr(array.values, "tocoo"):
        network = sparse_network(place, array.values, nodes, data)
        network.form = "sparse matrix"
    else:
        limits.check_dense(shape[0], array.values.dtype.itemsize, place)
        network = dense_network(place, array.read(), nodes, data)
        network.form = "matrix"
    return network


def _stack(
    place: str, array: Array, data: DataConfig, names: Names | None, nodes: Names | None
) -> list[LocalNetwork]:
    axis = _stack_axis(place, array, data)
    rows, columns = (at for at in range(3) if at != axis)
    count, size = array.shape[axis], array.shape[1]
    limits.check_networks(count, place)
    limits.check_dense(size, array.values.dtype.itemsize, place)
    names = _fitting(array.names(axis) or names, count, place, "networks")
    nodes = _node_names(place, array.names(rows), array.names(columns), nodes, size)
    networks = []
    for name, matrix in zip(names or range(count), _slices(array, axis), strict=True):
        networks.append(dense_network(f"{place}, network {name}", matrix, nodes, data))
        if len(networks) == 1:
            limits.check_memory(count * networks[0].nbytes, place, f"holding {count:,} such networks")
    return _named(networks, names, f"stack of {_shown(array.shape)}, networks {'last' if axis else 'first'}")


def _stack_axis(place: str, array: Array, data: DataConfig) -> int:
    shape = array.shape
    fits = {"first": shape[1] == shape[2], "last": shape[0] == shape[1]}
    if not fits.get(data.network_axis or "", any(fits.values())):
        asked = f" along its {data.network_axis} axis" if data.network_axis else ""
        raise InputError(
            f"{place}: an array of shape {_shown(shape)} is no stack of square matrices{asked}; "
            "save networks × nodes × nodes or nodes × nodes × networks, and check data.network_axis"
        )
    if data.network_axis:
        return 0 if data.network_axis == "first" else 2
    if all(fits.values()) and not data.directed:
        corner = np.nan_to_num(array.read(*[slice(_CORNER)] * 3).astype(np.float64))
        fits = {
            side: not differ(corner, corner.swapaxes(1, other)).any()
            for side, other in (("first", 2), ("last", 0))
        }
    if fits["first"] == fits["last"]:
        raise InputError(
            f"{place}: in an array of shape {_shown(shape)}, the networks may lie along the first axis or "
            "the last; set data.network_axis to first or last"
        )
    return 0 if fits["first"] else 2


def _pair_rows(
    place: str, array: Array, data: DataConfig, names: Names | None, nodes: Names | None
) -> list[LocalNetwork]:
    shape = array.shape
    if len(shape) == 1 or (len(shape) == 2 and min(shape) == 1 and not hasattr(array.values, "tocoo")):
        limits.check_memory(40 * max(shape), place, "this row of pairs")
        return [triangle_network(place, array.read().ravel(), nodes, data)]
    if len(shape) != 2:
        raise InputError(
            f"{place}: an array of shape {_shown(shape)} is not rows of pairs; remove data.triangle"
        )
    only_columns_fit = triangle_side(shape[0]) and not triangle_side(shape[1])
    axis = int(data.network_axis == "last" if data.network_axis else bool(only_columns_fit))
    limits.check_networks(shape[axis], place)
    limits.check_dense(math.isqrt(2 * shape[1 - axis]), 8, place)
    names = _fitting(array.names(axis) or names, shape[axis], place, "networks")
    networks = [
        triangle_network(f"{place}, network {name}", weights, nodes, data)
        for name, weights in zip(names or range(shape[axis]), _slices(array, axis), strict=True)
    ]
    if networks:
        _fitting(nodes, networks[0].n_nodes, place, "nodes")
    if not data.network_axis and not axis and triangle_side(shape[0]) and shape[0] > shape[1]:
        networks[0].notes.append(
            "rows were read as networks and columns as pairs; set data.network_axis to be sure"
        )
    return _named(networks, names, f"{'columns' if axis else 'rows'} of pairs")


def _slices(array: Array, axis: int) -> Iterator[np.ndarray]:
    """The array's slices along an axis, with no more than a slab of them in memory."""
    shape = array.shape
    values: Any = array.values
    if hasattr(values, "tocoo"):
        rows = (values.T if axis else values).tocsr()
        yield from (rows[[index]].toarray()[0] for index in range(shape[axis]))
        return
    slice_bytes = values.dtype.itemsize * math.prod(shape) // max(shape[axis], 1)
    step = max(1, SLAB_BYTES // max(slice_bytes, 1))
    for start in range(0, shape[axis], step):
        slab = array.read(*[slice(None)] * axis, slice(start, start + step))
        yield from map(np.ascontiguousarray, np.moveaxis(slab, axis, 0))


def _node_names(
    place: str, rows: Names | None, columns: Names | None, others: Names | None, size: int
) -> Names | None:
    if rows and columns and rows != columns:
        raise InputError(f"{place}: rows and columns have different names or orders; make them the same")
    return _fitting(rows or columns or others, size, place, "nodes")


def _fitting(names: Names | None, count: int, place: str, things: str) -> Names | None:
    if names is None:
        return None
    if len(names) != count or "" in names:
        raise InputError(
            f"{place}: there are {count} {things} but {sum(map(bool, names))} names for them; name each one"
        )
    return distinct_names(names, place, things)


def _named(networks: list[LocalNetwork], names: Names | None, form: str) -> list[LocalNetwork]:
    for index, network in enumerate(networks):
        network.name, network.form = names[index] if names else str(index), form
    return networks


def _check_numbers(place: str, array: Array) -> None:
    if array.values.dtype.kind not in "biuf":
        raise InputError(
            f"{place}: holds values of type {array.values.dtype}, not real numbers; save the weights alone"
        )


def _shown(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape)) or "()"
