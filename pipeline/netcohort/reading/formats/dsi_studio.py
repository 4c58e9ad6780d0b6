"""DSI Studio's connectogram: a matrix whose first two rows and columns hold totals and names."""

from collections.abc import Iterator

from netcohort.config.data import DataConfig
from netcohort.reading.readings import Reading
from netcohort.reading.tables.delimited import open_delimited
from netcohort.reading.tables.forms import read_table
from netcohort.reading.tables.table import Row, Table


def read(path: str, data: DataConfig, alone: bool) -> Reading:
    text = open_delimited(path, data.encoding, data.decimal)

    def rows() -> Iterator[Row]:
        return (Row(row.line, row.cells[1:]) for row in text.rows_from(text.head[0].line + 1))

    table = Table(path, rows, data.decimal)
    table.unit, table.delimiter, table.notes = text.unit, text.delimiter, text.notes
    reading = read_table(table, data.model_copy(update={"format": "matrix", "header": True}), alone)
    for network in reading.networks:
        network.form = "DSI Studio connectogram"
    return reading
