"""Reading a table with a row for each network and a column for each node pair."""

from itertools import islice

import numpy as np

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading import limits
from netcohort.reading.edges.network import LocalNetwork
from netcohort.reading.edges.triangle import triangle_network, triangle_side
from netcohort.reading.names import clean_name
from netcohort.reading.tables.cells import filled, is_value
from netcohort.reading.tables.matrix import below_title
from netcohort.reading.tables.table import Row, Table, check_no_totals


def read_pair_rows(table: Table, data: DataConfig) -> list[LocalNetwork]:
    rows = below_title(table)
    width = max(len(filled(row.cells)) for row in rows)
    has_header = _is_header(filled(rows[0].cells)) if data.header is None else data.header
    first_line = rows[0].line + has_header
    if width == 1:
        cells = list(table.rows_from(first_line))
        weights = table.numbers(
            [table.fitted(row, 1)[0] for row in cells], lambda at: table.at(cells[at].line)
        )
        return [triangle_network(table.place, weights, None, data)]
    named = any(not is_value(row.cells[0]) for row in rows[has_header:]) or (
        triangle_side(width) is None and triangle_side(width - 1) is not None
    )
    if (
        named
        and not has_header
        and not all(row.cells[0].isdigit() or not is_value(row.cells[0]) for row in rows)
    ):
        named = False
    networks = []
    for index, row in enumerate(islice(table.rows_from(first_line), limits.MAX_NETWORKS + 1)):
        network = triangle_network(table.at(row.line), _weights(table, row, width, named), None, data)
        network.name = clean_name(row.cells[0]) if named else str(index)
        if not network.name:
            raise InputError(f"{table.at(row.line)}: the network's name is blank; fill it in")
        check_no_totals(table, row)
        networks.append(network)
    return networks


def _weights(table: Table, row: Row, width: int, named: bool) -> np.ndarray:
    cells = table.fitted(row, width)[named:]
    return table.numbers(cells, lambda at: f"{table.at(row.line)}, column {at + named + 1}")


def _is_header(cells: list[str]) -> bool:
    """Words, or the column numbers that pandas writes."""
    rest = cells[1:] or cells
    counts_up = len(rest) > 2 and rest in (
        [str(at + start) for at in range(len(rest))] for start in (0, 1, 2)
    )
    return counts_up or 2 * sum(not is_value(cell) for cell in rest) > len(rest)
