"""The matrices of AFNI's 3dNetCorr (`.netcc`) and 3dTrackID (`.grid`).

A header gives the number of regions, perhaps their labels, and their numbers. Each matrix follows its name.
"""

import re
from functools import partial

import numpy as np

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading import limits
from netcohort.reading.arrays.contents import read_variables
from netcohort.reading.arrays.variable import Array
from netcohort.reading.names import clean_name, some
from netcohort.reading.readings import Reading
from netcohort.reading.tables.table import Row, Table
from netcohort.text import read_text


def read(path: str, data: DataConfig, alone: bool) -> Reading:
    sections: dict[str, list[Row]] = {"": []}
    name, counts = "", []
    for number, line in enumerate(read_text(path, data.encoding).replace("\xa0", " ").split("\n"), 1):
        if count := re.match(r"\s*#\s*(\d+)\s*#\s*Number of", line):
            counts.append(int(count[1]))
        elif line.lstrip().startswith("#"):
            if sections[""]:
                name = line.strip().lstrip("# ")
        elif line.strip():
            cells = line.strip().split("\t" if "\t" in line.strip() and not name else None)
            sections.setdefault(name, []).append(Row(number, [cell.strip() for cell in cells]))
    heads, n_nodes = sections.pop(""), counts[0]
    if not sections:
        raise InputError(f"{path}: the file ends before its first matrix; copy it again if it is truncated")
    chosen = data.variable or next(iter(sections))
    if chosen not in sections:
        raise InputError(f"{path}: data.variable is {chosen!r}, but the matrices are {some(sections, 20)}")
    rows = sections[chosen]
    limits.check_dense(n_nodes, 8, path)
    if len(rows) != n_nodes:
        raise InputError(
            f"{path}, line {rows[-1].line}: matrix {chosen} has {len(rows)} rows and the header says "
            f"{n_nodes}; copy the file again if it is truncated"
        )
    table = Table(path, partial(iter, rows), data.decimal)
    table.unit, table.delimiter = "line", " "
    values = np.array([table.row_numbers(row, n_nodes) for row in rows])
    ids = [
        tuple(map(clean_name, row.cells)) for row in heads if len(set(row.cells)) == len(row.cells) == n_nodes
    ]
    reading = read_variables(
        path, {chosen: Array(values, (ids[0],) * 2 if ids else ())}, data, alone, "an AFNI file"
    )
    for network in reading.networks:
        network.other_ids = tuple(ids[1:])
        if len(sections) > 1 and not data.variable:
            network.notes.append(
                f"of the matrices {some(sections, 20)}, {chosen} was read; set data.variable to choose"
            )
    return reading
