"""`.npy` and `.npz`. Nothing is ever unpickled."""

import math
import zipfile
from typing import IO

import numpy as np
from numpy.lib import format as npy

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading import limits
from netcohort.reading.arrays.contents import read_variables
from netcohort.reading.arrays.variable import Array, Variable
from netcohort.reading.names import clean_name
from netcohort.reading.readings import Reading
from netcohort.text import open_bytes

PICKLED = (
    "holds Python objects, which are never loaded because unpickling can run code; save an array of numbers "
    "(numpy.stack needs networks of one size) or of str"
)


def read(path: str, data: DataConfig, alone: bool) -> Reading:
    with open_bytes(path) as stream:
        is_archive = stream.read(2) == b"PK"
    if is_archive:
        return read_variables(path, _read_npz(path, data.variable), data, alone, "a NumPy archive")
    return read_variables(path, _read_npy(path), data, alone, "a NumPy array")


def _read_npy(path: str) -> dict[str, Variable]:
    with open_bytes(path) as stream:
        size = _array_bytes(stream, path)
        if path.lower().endswith(".npy"):
            return {"": _variable(np.load(path, mmap_mode="r", allow_pickle=False))}
        limits.check_memory(2 * size, path, "the decompressed array", "decompress it")
        stream.seek(0)
        return {"": _variable(npy.read_array(stream, allow_pickle=False))}


def _read_npz(path: str, wanted: str | None) -> dict[str, Variable]:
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


def _array_bytes(stream: IO[bytes], place: str) -> int:
    version = npy.read_magic(stream)
    shape, _, dtype = (npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise InputError(f"{place}: {PICKLED}")
    return math.prod(shape) * dtype.itemsize


def _variable(array: np.ndarray) -> Variable:
    return tuple(map(clean_name, array.ravel())) if array.dtype.kind in "US" else Array(array)
