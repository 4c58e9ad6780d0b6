"""HDF5 and netCDF-4, through h5py. Links and external data are not followed."""

from typing import Any

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading import limits
from netcohort.reading.arrays.contents import read_variables
from netcohort.reading.arrays.variable import Array, Names, Packing, Variable
from netcohort.reading.names import clean_name
from netcohort.reading.readings import Reading


def read(path: str, data: DataConfig, alone: bool) -> Reading:
    import h5py

    if not h5py.is_hdf5(path) and path.lower().endswith(".nc"):
        raise InputError(f"{path}: this is not netCDF-4; save it with format='NETCDF4', or as Zarr")
    variables: dict[str, Variable] = {}

    def note(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or item.is_virtual or item.external or not item.shape:
            return
        if h5py.check_string_dtype(item.dtype):
            variables[name] = _names(item) or ()
        elif item.dtype.kind in "biuf" and not item.is_scale:
            names = tuple(_names(axis[0]) if len(axis) else None for axis in item.dims)
            variables[name] = Array(item, names, packing=Packing.of(item.attrs))

    with h5py.File(path, "r") as root:
        root.visititems(note)
        return read_variables(path, variables, data, alone, "an HDF5 file")


def _names(item: Any) -> Names | None:
    """netCDF stores a placeholder for a dimension that has no coordinate."""
    is_placeholder = "not a netCDF variable" in clean_name(item.attrs.get("NAME", ""))
    if is_placeholder or item.size > limits.MAX_NODES or item.dtype.kind == "f":
        return None
    return tuple(map(clean_name, item[()].ravel()))
