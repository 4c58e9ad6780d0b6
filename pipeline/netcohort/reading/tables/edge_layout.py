"""Finding the header and the columns of an edge list or a long table."""

import re
from collections import Counter
from dataclasses import dataclass

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading.edges.triangle import TRIANGLE_HINT
from netcohort.reading.tables.cells import filled, header_key, is_number, is_value
from netcohort.reading.tables.table import Row, Table

_SOURCES = {"source", "from", "src", "sourcenode", "fromnode", "nodefrom", "sourceid", "sender"}
_TARGETS = {"target", "to", "dst", "dest", "tgt", "targetnode", "tonode", "nodeto", "targetid", "receiver"}
_WEIGHTS = ("weight", "weights", "value", "strength", "count", "correlation", "w")
_NETWORKS = ("network", "networkid", "networkname", "graph", "graphid", "scan", "scanid", "net")
_NETWORK_PARTS = re.compile(r"(participant|subject|subj|sub|patient|session|ses|visit|run|task|layer)(id)?")
_PAIRED_ENDINGS = (("1", "2"), ("a", "b"), ("i", "j"), ("u", "v"), ("row", "col"), ("row", "column"))


@dataclass(frozen=True)
class EdgeLayout:
    """Where the edges are. Columns count from 0; several columns may make up the network's name."""

    first_line: int
    width: int
    source: int
    target: int
    weight: int | None = None
    network: tuple[int, ...] = ()
    header: list[str] | None = None


def named_header(table: Table, data: DataConfig) -> Row | None:
    """The row that names a source and a target column, if one does."""
    if data.header is False or (not data.columns.source and "".join(table.head[0].cells).isdigit()):
        return None
    for row in table.head:
        if not all(map(str.isdigit, row.cells)) or data.columns.source:
            keys = [header_key(cell) for cell in row.cells]
            if _ends(keys, data) and (_named_ends(keys, data) or _names_another_column(keys, data)):
                return row
    return None


def are_paired(first: str, second: str) -> bool:
    """Whether two cells read like `node1` and `node2`. They may still be the names of two nodes."""
    first, second = header_key(first), header_key(second)
    return not (first.isdigit() or second.isdigit()) and any(
        first.endswith(one) and second == first.removesuffix(one) + other for one, other in _PAIRED_ENDINGS
    )


def edge_layout(table: Table, data: DataConfig, alone: bool) -> EdgeLayout:
    """The layout of a table that has rows. Only a file that is `alone` is taken for a long table unasked."""
    header = named_header(table, data)
    rows = table.head[table.head.index(header) :] if header else _below_title(table.head)
    if header is None and _is_header(rows, data):
        header = rows[0]
    body = rows[1:] if header else rows
    first_line = header.line + 1 if header else rows[0].line
    widths = Counter(len(filled(row.cells)) for row in body if len(filled(row.cells)) > 1)
    width = max(widths, key=lambda count: (widths[count], count), default=2)
    names = None
    if header:
        names = filled(header.cells)
        if width == len(names) + 1 and table.delimiter and _counts_rows(body):
            names = ["", *names]  # R's write.table gives the column of row numbers no name.
        width = len(names)
        if layout := _by_name(table, header.line, names, body, data, alone):
            return layout
    if wanted := [key for key in ("source", "target", "weight", "network") if getattr(data.columns, key)]:
        raise InputError(
            f"{table.at(rows[0].line)}: no header has the columns that data.columns names "
            f"({', '.join(wanted)}); name both source and target as the header spells them"
        )
    return _by_position(table, first_line, width, names, body, data, alone)


def _counts_rows(body: list[Row]) -> bool:
    return all(row.cells[0].isdigit() for row in body) and len({row.cells[0] for row in body}) == len(body)


def _below_title(rows: list[Row]) -> list[Row]:
    """Leaves out leading rows that can be neither the header nor an edge."""
    last = filled(rows[-1].cells)
    ends_in_number = len(last) > 1 and is_number(last[-1])
    for index, row in enumerate(rows[:-1]):
        cells, following = filled(row.cells), filled(rows[index + 1].cells)
        is_prose = not is_value(cells[0]) and not any(
            map(is_number, cells[-1:] if len(cells) == len(last) else [])
        )
        above_header = ends_in_number and len(last) > 2 and not is_value(following[-1])
        wrong_width = len(cells) not in (len(last), len(last) - 1) and all(map(is_number, last))
        if not (is_prose and (len(cells) == 1 or above_header or wrong_width)):
            return rows[index:]
    return rows[-1:]


def _is_header(rows: list[Row], data: DataConfig) -> bool:
    """Words above weights are a header. Two words alone may be an edge, which `review` looks into."""
    if data.header is not None:
        return data.header
    cells, body = filled(rows[0].cells), [filled(row.cells) for row in rows[1:]]
    if len(cells) < 2 or any(map(is_number, cells)):
        return False
    if not body:
        return len(cells) > 2 and not is_value(cells[-1])
    if len(cells) > 2 and not is_value(cells[-1]) and all(is_value(row[-1]) for row in body):
        return True
    return are_paired(*cells[-2:]) and (not cells[0] or all(is_number(cell) for row in body for cell in row))


def _named_ends(keys: list[str], data: DataConfig) -> tuple[int, int] | None:
    sources = {header_key(data.columns.source)} if data.columns.source else _SOURCES
    targets = {header_key(data.columns.target)} if data.columns.target else _TARGETS
    if sources.isdisjoint(keys) or targets.isdisjoint(keys):
        return None
    source, target = (next(at for at, key in enumerate(keys) if key in names) for names in (sources, targets))
    return source, target


def _ends(keys: list[str], data: DataConfig) -> tuple[int, int] | None:
    if (ends := _named_ends(keys, data)) or data.columns.source or data.columns.target or len(keys) > 12:
        return ends
    return next(((at, at + 1) for at in range(len(keys) - 1) if are_paired(keys[at], keys[at + 1])), None)


def _names_another_column(keys: list[str], data: DataConfig) -> bool:
    given = [header_key(name) for name in (data.columns.weight, data.columns.network) if name]
    return any(key in (*_WEIGHTS, *_NETWORKS, *given) or _NETWORK_PARTS.fullmatch(key) for key in keys)


def _by_name(
    table: Table, line: int, names: list[str], body: list[Row], data: DataConfig, alone: bool
) -> EdgeLayout | None:
    keys = [header_key(name) for name in names]
    if (ends := _ends(keys, data)) is None:
        return None

    def find(role: str, usual: tuple[str, ...]) -> int | None:
        given = getattr(data.columns, role)
        if given and header_key(given) not in keys:
            raise InputError(
                f"{table.at(line)}: data.columns.{role} is {given!r}, but the columns are {', '.join(names)}"
            )
        return next(
            (keys.index(key) for key in ([header_key(given)] if given else usual) if key in keys), None
        )

    weight, whole_name = find("weight", _WEIGHTS), find("network", _NETWORKS)
    network = [at for at, key in enumerate(keys) if _NETWORK_PARTS.fullmatch(key) and at != weight]
    if whole_name is not None and (data.columns.network or keys[whole_name] == "network" or not network):
        network = [whole_name]
    elif whole_name is not None:
        network = sorted([*network, whole_name])
    for at in (*ends, weight, *network):
        if at is not None and keys.count(keys[at]) > 1:
            raise InputError(f"{table.at(line)}: two columns are named {names[at]!r}; rename or remove one")
    others = [at for at, key in enumerate(keys) if key and at not in (*ends, weight, *network)]
    leading = [at for at in others if at < min(ends)]
    if not network and len(leading) == 1 and (alone or data.format == "long-table"):
        network = leading
    numeric = [
        at for at in others
        if at > max(ends) and keys[at] != "id" and not _NETWORK_PARTS.fullmatch(keys[at])
        and any(is_number(cell) for row in body for cell in row.cells[at : at + 1])
    ]  # fmt: skip
    if weight is None and len(numeric) > 1:
        raise InputError(
            f"{table.at(line)}: any of {', '.join(names[at] for at in numeric)} could be the weight; "
            "name it in data.columns.weight"
        )
    if not network and data.format == "long-table":
        raise InputError(f"{table.at(line)}: no column names the network; set data.columns.network")
    weight = numeric[0] if weight is None and numeric else weight
    return EdgeLayout(
        line + 1, len(names), *ends, weight, () if data.format == "edge-list" else tuple(network), names
    )


def _by_position(
    table: Table,
    first_line: int,
    width: int,
    names: list[str] | None,
    body: list[Row],
    data: DataConfig,
    alone: bool,
) -> EdgeLayout:
    start = 1 if names and not names[0] else 0
    count = width - start
    name_first = count == 3 and bool(body) and all(
        not is_number(row.cells[start]) and all(map(str.isdigit, filled(row.cells)[start + 1 :])) for row in body
    )  # fmt: skip
    is_long = data.format == "long-table" or (data.format == "auto" and alone and (count == 4 or name_first))
    source = start + is_long
    if width - source < 2 or (width - source > 3 and data.format == "auto"):
        raise InputError(
            f"{table.at(first_line)}: rows of {count} values are neither an edge list nor a square matrix "
            "(is the file truncated?); name the columns in a header (source, target, weight), or set "
            f"data.format to edge-list or long-table to use the first ones; {TRIANGLE_HINT}"
        )
    weight = source + 2 if width > source + 2 else None
    return EdgeLayout(first_line, width, source, source + 1, weight, (start,) if is_long else (), names)
