"""Contact lists, as SocioPatterns writes them: a row `t i j` for each moment at which two nodes met."""

from math import gcd

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading.tables.cells import filled, header_key, is_number
from netcohort.reading.tables.edge_header import columns_by_name
from netcohort.reading.tables.edge_layout import EdgeLayout
from netcohort.reading.tables.table import Row, Table

_TIMES = ("t", "time", "timestamp", "datetime", "contacttime")
_EPOCH = 10**8
_SHORTEST_INTERVAL = 10
_MOST_COLUMNS = 7


def contact_layout(table: Table, data: DataConfig, alone: bool) -> EdgeLayout | None:
    """The layout of a table that is said to list contacts, or plainly does."""
    is_said = data.format == "contacts"
    first = table.head[0]
    cells = filled(first.cells)
    if not is_said and (data.format != "auto" or not 3 <= len(cells) <= _MOST_COLUMNS):
        return None
    keys = [header_key(cell) for cell in cells]
    if data.header or (data.header is None and any(key in _TIMES for key in keys)):
        if not is_said and (alone or data.columns.weight):
            return None
        # The time is hidden, or it would be taken for a weight.
        names = ["" if key in _TIMES else cell for key, cell in zip(keys, cells, strict=True)]
        columns = columns_by_name(table.at(first.line), names, table.head[1:], data, False)
        if columns and (is_said or (columns.weight is None and not columns.network and names != cells)):
            return EdgeLayout(
                first.line + 1, len(cells), cells, columns.source, columns.target, None, (), True
            )
        return EdgeLayout(first.line + 1, len(cells), cells, 1, 2, None, (), True) if is_said else None
    if is_said and len(cells) < 3:
        raise InputError(f"{table.at(first.line)}: a contact is a time and two nodes; check data.format")
    if is_said or _starts_with_times(table.head):
        return EdgeLayout(first.line, len(cells), None, 1, 2, None, (), True)
    return None


def _starts_with_times(rows: list[Row]) -> bool:
    """Whether the first column is of Unix times or of multiples of an interval, and the next two are ids."""
    if not all(len(row.cells) > 2 and row.cells[0].isdecimal() and len(row.cells[0]) < 20 for row in rows):
        return False
    times = [int(row.cells[0]) for row in rows]
    sources, targets = ([row.cells[at] for row in rows] for at in (1, 2))
    if all(map(is_number, targets)) != all(map(is_number, sources)) or any(map(str.__eq__, sources, targets)):
        return False
    if any(is_number(cell) and not cell.isdecimal() for cell in sources + targets):
        return False
    if len(filled(rows[0].cells)) == 4 and is_number(rows[0].cells[3]):
        return False  # A long table whose networks are named by numbers.
    ids = [int(cell[:20]) for cell in sources if cell.isdecimal()]
    if min(times) >= _EPOCH:
        return max(ids, default=0) < _EPOCH / 10
    interval = gcd(*times)
    return (
        times == sorted(times)
        and len(set(times)) > 2
        and interval >= _SHORTEST_INTERVAL
        and (not ids or any(node % 5 for node in ids))
    )
