"""Delimited text: edge lists, matrices, long tables, rows of pairs, contacts and time series."""

from netcohort.config.data import DataConfig
from netcohort.reading.file_names import extension
from netcohort.reading.readings import Reading
from netcohort.reading.tables.delimited import open_delimited
from netcohort.reading.tables.forms import read_table


def read(path: str, data: DataConfig, alone: bool) -> Reading:
    if data.timeseries and not data.time_axis and extension(path) == ".netts":
        data = data.model_copy(update={"time_axis": "columns"})  # 3dNetCorr writes a line for each region.
    return read_table(open_delimited(path, data.encoding, data.decimal), data, alone)
