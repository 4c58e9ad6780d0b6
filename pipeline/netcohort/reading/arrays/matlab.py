"""MATLAB files: up to v7 through SciPy, and v7.3, which is HDF5, through h5py."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from netcohort.reading import limits
from netcohort.reading.arrays.variable import Array, ArrayList, Variable
from netcohort.reading.names import clean_name

_MAX_STRUCT_DEPTH = 4


@contextmanager
def open_mat(path: str) -> Iterator[dict[str, Variable]]:
    """A file's variables. The fields of a struct are named `struct.field`."""
    with open(path, "rb") as stream:
        is_hdf5 = b"\x89HDF" in (stream.read(4), stream.seek(512) and stream.read(4))
    if is_hdf5:
        import h5py

        with h5py.File(path, "r") as root:
            yield dict(_hdf5_variables(root))
    else:
        import scipy.io

        size = sum(
            8 * math.prod(shape)
            for _, shape, kind in scipy.io.whosmat(path)
            if kind not in ("sparse", "logical")
        )
        limits.check_memory(size, path, "the variables", "save with -v7.3, which is read in parts")
        content = scipy.io.loadmat(path)
        yield dict(_variables({name: value for name, value in content.items() if not name.startswith("__")}))


def _variables(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Variable]]:
    for name, value in fields.items():
        if not hasattr(value, "dtype") or type(value).__name__ in ("MatlabOpaque", "MatlabFunction"):
            continue
        if value.dtype.names and value.size == 1:
            if prefix.count(".") < _MAX_STRUCT_DEPTH:
                yield from _variables(
                    {field: value.item()[at] for at, field in enumerate(value.dtype.names)},
                    f"{prefix}{name}.",
                )
        elif value.dtype.names:
            yield from _variables({field: value[field] for field in value.dtype.names}, f"{prefix}{name}.")
        elif value.dtype.kind == "O":
            cells = list(value.ravel(order="F"))
            if all(cell.dtype.kind == "U" for cell in cells):
                yield prefix + name, tuple(clean_name("".join(cell)) for cell in cells)
            else:
                yield prefix + name, ArrayList([Array(cell) for cell in cells])
        else:
            yield (
                prefix + name,
                tuple(map(clean_name, value.ravel())) if value.dtype.kind == "U" else Array(value),
            )


def _hdf5_variables(group: Any, prefix: str = "") -> Iterator[tuple[str, Variable]]:
    import h5py

    for name in group:
        if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue
        item = group[name]
        if isinstance(item, h5py.Group) and "jc" not in item:
            if prefix.count(".") < _MAX_STRUCT_DEPTH:
                yield from _hdf5_variables(item, f"{prefix}{name}.")
        elif isinstance(item, h5py.Dataset) and h5py.check_ref_dtype(item.dtype):
            limits.check_nodes(item.size, group.file.filename)
            cells = [group.file[reference] for reference in item[()].ravel()]
            if all(map(_is_text, cells)):
                yield prefix + name, tuple(_text(cell)[0] for cell in cells)
            else:
                yield prefix + name, ArrayList([_hdf5_array(cell) for cell in cells])
        else:
            yield prefix + name, _text(item) if _is_text(item) else _hdf5_array(item)


def _is_text(item: Any) -> bool:
    return item.attrs.get("MATLAB_class") in (b"char", "char")


def _text(item: Any) -> tuple[str, ...]:
    rows = np.atleast_2d(item[()].T).astype("<u2")
    return tuple(clean_name(row.tobytes().decode("utf-16-le", "replace")) for row in rows)


def _hdf5_array(item: Any) -> Array:
    if hasattr(item, "dtype"):
        return Array(item, reversed_axes=True)
    import scipy.sparse

    limits.check_nodes(item["jc"].size - 1, item.file.filename)
    starts = item["jc"][()].astype(np.int64)
    limits.check_memory(100 * int(starts[-1]), item.file.filename, "a sparse matrix")
    rows, weights = (item[part][: starts[-1]] if starts[-1] else np.zeros(0) for part in ("ir", "data"))
    shape = int(item.attrs["MATLAB_sparse"]), len(starts) - 1
    matrix = scipy.sparse.csc_array((weights, rows.astype(np.int64), starts), shape=shape)
    matrix.check_format()
    return Array(matrix)
