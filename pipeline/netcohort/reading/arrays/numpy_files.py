"""`.npy`, `.npz` and Zarr. Nothing is ever unpickled."""

import json
import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from netcohort.errors import InputError
from netcohort.reading import limits
from netcohort.reading.arrays.variable import Array, Variable
from netcohort.reading.names import clean_name
from netcohort.text import open_bytes

_PICKLED = (
    "holds Python objects, which are never loaded because unpickling can run code; save an array of numbers "
    "(numpy.stack needs networks of one size) or of str"
)


def read_npy(path: str) -> dict[str, Variable]:
    with open_bytes(path) as stream:
        size = _array_bytes(stream, path)
        if path.lower().endswith(".npy"):
            return {"": _variable(np.load(path, mmap_mode="r", allow_pickle=False))}
        limits.check_memory(2 * size, path, "the decompressed array", "decompress it")
        stream.seek(0)
        return {"": _variable(npy.read_array(stream, allow_pickle=False))}


def read_npz(path: str, wanted: str | None) -> dict[str, Variable]:
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        members = {name.removesuffix(".npy"): name for name in archive.namelist() if name.endswith(".npy")}
        sizes = {}
        for name, member in members.items():
            with archive.open(member) as stream:
                try:
                    sizes[name] = _array_bytes(stream, f"{path}, array {name}")
                except InputError:
                    if wanted in (None, name):
                        raise
        limits.check_memory(
            2 * sum(sizes.values()), path, "the arrays", "save a .npy file, which is read in parts"
        )
        for name in sizes:
            with archive.open(members[name]) as stream:
                arrays[name] = npy.read_array(stream, allow_pickle=False)
    if {"format", "shape", "data"} <= arrays.keys():
        import scipy.sparse

        limits.check_nodes(int(arrays["shape"].min()), path)
        matrix = scipy.sparse.load_npz(path)
        if hasattr(matrix, "check_format"):
            matrix.check_format()
        return {"": Array(matrix)}
    return {name: _variable(array) for name, array in arrays.items()}


def read_zarr(path: str) -> dict[str, Variable]:
    """A Zarr array, or the arrays of a group. Coordinates that xarray wrote name the networks and nodes."""
    import zarr

    for metadata in [*Path(path).glob(".zarray"), *Path(path).glob("*/.zarray")]:
        described = json.loads(metadata.read_text())
        if "pickle" in json.dumps([described.get("filters"), described.get("compressor")]):
            raise InputError(f"{metadata.parent}: {_PICKLED}")
    if Path(path, ".zarray").exists() or _node_type(path) == "array":
        return {"": Array(_chunks_checked(zarr.open_array(path, mode="r"), path))}
    group = zarr.open_group(path, mode="r", use_consolidated=False)
    arrays = {name: _chunks_checked(array, path) for name, array in sorted(group.arrays())}
    names = {
        name: tuple(map(clean_name, array[:]))
        for name, array in arrays.items()
        if array.ndim == 1 and array.shape[0] <= limits.MAX_NODES and array.dtype.kind in "USTOiu"
    }
    variables: dict[str, Variable] = dict(names)
    for name, array in arrays.items():
        if array.ndim > 1:
            dimensions = getattr(array.metadata, "dimension_names", None) or array.attrs.get(
                "_ARRAY_DIMENSIONS", ()
            )
            variables[name] = Array(array, tuple(names.get(dimension) for dimension in dimensions))
    return variables


def _node_type(path: str) -> str | None:
    metadata = Path(path, "zarr.json")
    return json.loads(metadata.read_text()).get("node_type") if metadata.exists() else None


def _chunks_checked(array: Any, path: str) -> Any:
    limits.check_memory(2 * math.prod(array.chunks) * array.dtype.itemsize, path, "one chunk", "rechunk it")
    return array


def _array_bytes(stream: IO[bytes], place: str) -> int:
    version = npy.read_magic(stream)
    shape, _, dtype = (npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise InputError(f"{place}: {_PICKLED}")
    return math.prod(shape) * dtype.itemsize


def _variable(array: np.ndarray) -> Variable:
    return tuple(map(clean_name, array.ravel())) if array.dtype.kind in "US" else Array(array)
