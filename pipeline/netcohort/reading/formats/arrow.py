"""Parquet and Feather. They are read as the same table would be in text."""

from netcohort.config.data import DataConfig
from netcohort.reading.readings import Reading
from netcohort.reading.tables.columnar import open_table
from netcohort.reading.tables.forms import read_table


def read(path: str, data: DataConfig, alone: bool) -> Reading:
    return read_table(open_table(path), data.model_copy(update={"header": True}), alone)
