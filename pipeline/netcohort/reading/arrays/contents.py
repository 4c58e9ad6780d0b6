"""The networks among the variables of a file."""

from collections.abc import Iterator, Mapping
from functools import partial

from netcohort.config.data import DataConfig
from netcohort.reading import limits
from netcohort.reading.arrays.selection import select
from netcohort.reading.arrays.series import series_networks
from netcohort.reading.arrays.stack import array_networks
from netcohort.reading.arrays.variable import Array, Variable
from netcohort.reading.readings import Reading
from netcohort.reading.tables.cells import number_text
from netcohort.reading.tables.forms import read_table
from netcohort.reading.tables.table import Row, Table


def read_variables(
    path: str, variables: Mapping[str, Variable | Table], data: DataConfig, alone: bool, kind: str
) -> Reading:
    """`kind` says what the file is. A file's only variable may have the empty name."""
    chosen = select(path, variables, data, alone)
    content = chosen.content
    lists_edges = data.format in ("edge-list", "long-table", "contacts")
    if isinstance(content, Array) and lists_edges and len(content.shape) == 2:
        limits.check_memory(100 * content.shape[0] * content.shape[1], path, "this table of edges")
        content = Table(chosen.place, partial(_rows, content))
        data = data.model_copy(update={"header": False})
    if isinstance(content, Table):
        return read_table(content, data, alone)
    read = series_networks if data.timeseries else array_networks
    networks = read(chosen.place, content, data, chosen.network_names, chosen.node_names)
    for network in networks:
        network.form = f"{network.form or 'row of pairs'}, in {kind}"
    return Reading("matrix", networks, path)


def _rows(array: Array) -> Iterator[Row]:
    for number, values in enumerate(array.read().tolist(), 1):
        yield Row(number, list(map(number_text, values)))
