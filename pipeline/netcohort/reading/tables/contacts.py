"""Contact lists, as SocioPatterns writes them: a row `t i j` for each moment at which two nodes met."""

import re
from itertools import islice
from math import gcd
from statistics import mode

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading.tables.cells import filled, header_key, is_number, is_value
from netcohort.reading.tables.edge_header import columns_by_name
from netcohort.reading.tables.edge_layout import EdgeLayout
from netcohort.reading.tables.edge_list import as_integer
from netcohort.reading.tables.table import Table

_TIMES = ("t", "time", "timestamp", "datetime", "contacttime")
_CLOCK = re.compile(r"(\d{4}-\d\d-\d\d[T ])?\d\d:\d\d.*")
_EPOCH = 10**8
_SHORTEST_INTERVAL = 10
_MOST_COLUMNS = 7
_FEWEST_ROWS = 6
_MOST_ROWS = 2000


def contact_layout(table: Table, data: DataConfig, alone: bool) -> EdgeLayout | None:
    """The layout of a table that is said to list contacts, or plainly does."""
    widths = [len(filled(row.cells)) for row in table.head]
    is_said, width = data.format == "contacts", mode(reversed(widths[len(widths) // 2 :]))
    if is_said and width < 3:
        raise InputError(
            f"{table.at(table.head[-1].line)}: a contact is a time and two nodes; check data.format"
        )
    if not is_said and (data.format != "auto" or not 3 <= width <= _MOST_COLUMNS):
        return None
    above, rows = table.head[: widths.index(width)], table.head[widths.index(width) :]
    first = rows[0]
    cells = filled(first.cells)
    if (any(map(str.isdigit, cells[0])) or is_number(cells[2])) and not data.header:
        ends = (1, 2) if is_said else _ends_beside_times(table, [filled(row.cells) for row in rows], alone)
        if ends and above and is_number(above[-1].cells[0]):
            table.notes.append(f"line {above[-1].line} is not as wide as the contacts, and was passed over")
        return ends and EdgeLayout(first.line, width, None, *ends, None, (), True)
    # The time is hidden, or it would be taken for a weight.
    names = ["" if header_key(cell) in _TIMES else cell for cell in cells]
    if not is_said and (names == cells or data.columns.weight or data.header is False or alone):
        return None
    columns = columns_by_name(table.at(first.line), names, rows[1:], data, False)
    if columns and (is_said or (columns.weight is None and not columns.network)):
        return EdgeLayout(first.line + 1, width, cells, columns.source, columns.target, None, (), True)
    is_found = is_said or (not columns and width == 3 and names[0] == "")
    return EdgeLayout(first.line + 1, width, cells, 1, 2, None, (), True) if is_found else None


def _ends_beside_times(table: Table, rows: list[list[str]], alone: bool) -> tuple[int, int] | None:
    """The columns of the two nodes, if the first or the third holds times."""
    if not all(len(row) > 2 and row[0].isdecimal() and len(row[0]) < 9 for row in rows):
        return (1, 2) if _starts_with_times(rows, alone) else None
    if gcd(*(int(row[0]) for row in rows)) >= _SHORTEST_INTERVAL:
        # Many contacts may share the first moment.
        longer = [
            filled(row.cells) for row in islice(table.rows_from(table.head[-len(rows)].line), _MOST_ROWS)
        ]
        if _starts_with_times(longer, alone):
            return 1, 2
    if (
        len(rows[0]) > 3
        or len(rows) < _FEWEST_ROWS
        or not all(map(str.isdecimal, ("".join(row) for row in rows)))
    ):
        return None
    firsts, seconds, thirds = ([int(row[at][:20]) for row in rows] for at in range(3))
    if min(thirds) >= 10 * _EPOCH and max(thirds) - min(thirds) < _EPOCH and len(set(thirds)) > 1:
        return 0, 1
    if (
        firsts == sorted(firsts)
        and firsts[0] > max(*seconds, *thirds)
        and not set(seconds).isdisjoint(thirds)
    ):
        table.notes.append(
            "the first column rises and is above the other two, and was read as the source; if it is a time, "
            "set data.format: contacts, and if not, data.format: edge-list"
        )
    return None


def _starts_with_times(rows: list[list[str]], alone: bool) -> bool:
    """Whether the first column has clock times, Unix times or multiples of an interval."""
    rows = [row for row in rows if len(row) > 2]
    if alone and len(rows[0]) == 4 and is_number(rows[0][3]):
        return False  # A long table whose networks are named by numbers.
    stamps = [re.sub(r"[ ,\xa0](?=\d{3})|(?<=\d{9})\.\d+$", "", row[0]) for row in rows]
    times = [int(text) for stamp in stamps if len(stamp) < 30 and (text := as_integer(stamp)).isdecimal()]
    ids = [int(text) for row in rows if len(row[1]) < 30 and (text := as_integer(row[1])).isdecimal()]
    if 2 * sum(time >= _EPOCH for time in times) > len(rows):
        return max(ids, default=0) < _EPOCH / 10 and not _are_weights(rows)
    if not alone and all(_CLOCK.fullmatch(row[0]) for row in rows):
        return True
    return (
        len(times) == len(rows)
        and times == sorted(times)
        and len(set(times)) > 2
        and gcd(*times) >= _SHORTEST_INTERVAL
        and (not ids or any(node % 5 for node in ids))
        and not _are_weights(rows)
        and 20 * sum(row[1] == row[2] for row in rows) <= len(rows)
    )


def _are_weights(rows: list[list[str]]) -> bool:
    """Whether the third column is numbers of another kind than the second."""
    second, third = (sum(as_integer(row[at][:30]).isdecimal() for row in rows) for at in (1, 2))
    return 2 * sum(is_value(row[2]) for row in rows) > len(rows) and 2 * min(second, third) < len(rows)
