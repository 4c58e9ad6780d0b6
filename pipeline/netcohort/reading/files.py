"""Reading one file. The extension tells the kind of file, and the content tells its form."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from functools import partial
from typing import Any

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading import graphs, limits
from netcohort.reading.arrays import matlab, numpy_files, r_data
from netcohort.reading.arrays.selection import select
from netcohort.reading.arrays.stack import array_networks
from netcohort.reading.arrays.variable import Array, Variable
from netcohort.reading.failures import parsing
from netcohort.reading.names import clean_name, some
from netcohort.reading.sources import extension, is_zarr
from netcohort.reading.tables import workbook
from netcohort.reading.tables.cells import header_key
from netcohort.reading.tables.delimited import open_delimited
from netcohort.reading.tables.forms import Reading, read_table
from netcohort.reading.tables.review import review
from netcohort.reading.tables.table import Row, Table

_ARRAY_FILES = {
    ".npy": "a NumPy array", ".npz": "a NumPy archive", ".zarr": "a Zarr store", ".mat": "a MATLAB file",
    ".rds": "an R data file", ".rdata": "an R data file", ".rda": "an R data file",
}  # fmt: skip
_PICKLE = "pickles are never loaded, because that can run code; save .npy, GraphML or edge lists"
_HDF5 = "HDF5 is read only as a MATLAB file; save the array as .npy or Zarr"
_REFUSED = {
    ".pkl": _PICKLE, ".pickle": _PICKLE, ".gpickle": _PICKLE,
    ".xls": "the old Excel format is not read; save it as .xlsx or CSV",
    ".ods": "OpenDocument sheets are not read; save it as .xlsx or CSV",
    ".gml": "GML is not read; save it as GraphML", ".gexf": "GEXF is not read; save it as GraphML",
    ".lgl": "LGL is not read; save it as GraphML",
    ".adjlist": "adjacency lists are not read; save it as GraphML or an edge list",
    ".h5": _HDF5, ".hdf5": _HDF5,
    ".parquet": "Parquet is not read; save it as CSV", ".feather": "Feather is not read; save it as CSV",
}  # fmt: skip
_OTHER_SHEETS = {"readme", "notes", "info", "about", "metadata", "nodes", "labels", "participants", "scans"}


def read_file(path: str, data: DataConfig, alone: bool) -> Reading:
    """The networks in a file. Only one that is `alone` is expected to hold a whole population."""
    kind = extension(path)
    if kind in _REFUSED:
        raise InputError(f"{path}: {_REFUSED[kind]}")
    if kind in workbook.EXTENSIONS:
        reading = _read_workbook(path, data, alone)
    elif kind in (".graphml", ".graphmlz", ".xml"):
        reading = Reading("graph", graphs.read_graphml(path, data), path)
    elif kind == ".mtx":
        reading = Reading("matrix", [graphs.read_matrix_market(path, data)], path)
    elif kind in _ARRAY_FILES and not (kind == ".mat" and _is_text(path)):
        reading = _read_arrays(path, kind, data, alone)
    elif not kind and is_zarr(path):
        reading = _read_arrays(path, ".zarr", data, alone)
    else:
        reading = read_table(open_delimited(path, data.encoding, data.decimal), data, alone)
    for network in reading.networks:
        network.path = path
    return reading


def _is_text(path: str) -> bool:
    """FSL and MATLAB's `save -ascii` write text matrices named `.mat`."""
    with parsing(path, "a MATLAB file"), open(path, "rb") as stream:
        start = stream.read(200)
    return bool(start) and not start.translate(None, b"0123456789.,eE+- \t\r\nNnaIf")


def _read_arrays(path: str, kind: str, data: DataConfig, alone: bool) -> Reading:
    with parsing(path, _ARRAY_FILES[kind]), _open_arrays(path, kind, data) as variables:
        chosen = select(path, variables, data, alone)
        content = chosen.content
        if (
            isinstance(content, Array)
            and data.format in ("edge-list", "long-table")
            and len(content.shape) == 2
        ):
            limits.check_memory(100 * content.shape[0] * content.shape[1], path, "this table of edges")
            content = Table(chosen.place, partial(_array_rows, content))
            data = data.model_copy(update={"header": False})
        if isinstance(content, Table):
            return read_table(content, data, alone)
        networks = array_networks(chosen.place, content, data, chosen.network_names, chosen.node_names)
    for network in networks:
        network.form = f"{network.form or 'row of pairs'}, in {_ARRAY_FILES[kind]}"
    return Reading("matrix", networks, path)


def _open_arrays(path: str, kind: str, data: DataConfig) -> Any:
    if kind == ".mat":
        return matlab.open_mat(path)
    variables: Mapping[str, Variable | Table]
    if kind == ".npy":
        variables = numpy_files.read_npy(path)
    elif kind == ".npz":
        variables = numpy_files.read_npz(path, data.variable)
    else:
        variables = numpy_files.read_zarr(path) if kind == ".zarr" else r_data.read_r(path)
    return nullcontext(variables)


def _array_rows(array: Array) -> Iterator[Row]:
    for number, values in enumerate(array.read().tolist(), 1):
        yield Row(number, [str(int(value)) if float(value).is_integer() else repr(value) for value in values])


def _read_workbook(path: str, data: DataConfig, alone: bool) -> Reading:
    """One sheet is read as any table is. In a workbook that is alone, several sheets are a network each."""
    sheets = workbook.read_sheets(path, data.decimal)
    if data.variable:
        if data.variable not in sheets:
            raise InputError(
                f"{path}: data.variable is {data.variable!r}, but the sheets are {some(sheets, 10)}"
            )
        return read_table(sheets[data.variable], data, alone)
    sheets = {
        name: table
        for name, table in sheets.items()
        if header_key(name) not in _OTHER_SHEETS and (table.head or not header_key(name).startswith("sheet"))
    } or sheets
    used = [table for table in sheets.values() if table.head]
    if len(used) <= 1:
        return read_table(used[0] if used else Table(path, partial(iter, [])), data, alone)
    if not alone:
        raise InputError(
            f"{path}: any of the sheets {some(sheets, 10)} could be the network; name one in data.variable"
        )
    tables = list(sheets.values())
    try:
        readings = [read_table(table, data, alone=False) for table in tables]
    except InputError as error:
        raise InputError(
            f"{error}. Each sheet is read as a network; to read just one, name it in data.variable"
        ) from None
    readings = review(
        readings, data, lambda at, keys: read_table(tables[at], data.model_copy(update=keys), False)
    )
    if any(len(reading.networks) != 1 for reading in readings):
        raise InputError(
            f"{path}: one of the sheets {some(sheets, 10)} holds many networks; name it in data.variable"
        )
    for name, reading in zip(sheets, readings, strict=True):
        reading.networks[0].name = clean_name(name)
    return Reading("sheets", [reading.networks[0] for reading in readings], path)
