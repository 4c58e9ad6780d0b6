"""Excel workbooks. A sheet is read as a table; in a file that is alone, several are a network each."""

from functools import partial

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading.failures import NotANetwork
from netcohort.reading.names import clean_name, did_you_mean, some
from netcohort.reading.readings import NAMED_AS_TABLE, LeftOut, Reading
from netcohort.reading.study.paths import identify
from netcohort.reading.study.sifting import sift
from netcohort.reading.tables.cells import header_key
from netcohort.reading.tables.forms import read_table
from netcohort.reading.tables.review import review
from netcohort.reading.tables.table import Table
from netcohort.reading.tables.workbook import read_sheets

_OTHER_SHEETS = {"readme", "notes", "info", "about", "metadata", "nodes", "labels", "participants", "scans"}


def read(path: str, data: DataConfig, alone: bool) -> Reading:
    sheets = read_sheets(path, data.decimal)
    if data.variable:
        if data.variable not in sheets:
            raise InputError(
                f"{path}: data.variable is {data.variable!r}{did_you_mean(data.variable, sheets)}, but the "
                f"sheets are {some(sheets, 10)}"
            )
        return read_table(sheets[data.variable], data, alone)
    kept = {
        name: table
        for name, table in sheets.items()
        if header_key(name) not in _OTHER_SHEETS and (table.head or not header_key(name).startswith("sheet"))
    } or sheets
    named = tuple(table.place for name, table in sheets.items() if name not in kept and table.head)
    reading = _read_sheets(path, kept, data, alone)
    reading.left_out.extend([LeftOut(named, NAMED_AS_TABLE)] if named else [])
    return reading


def _read_sheets(path: str, sheets: dict[str, Table], data: DataConfig, alone: bool) -> Reading:
    used = [table for table in sheets.values() if table.head]
    if len(used) <= 1:
        return read_table(used[0] if used else Table(path, partial(iter, [])), data, alone)
    names, tables = list(sheets), list(sheets.values())
    try:
        kept, left_out = sift(
            identify(names),
            [_read_sheet(table, data, False) for table in tables],
            lambda at: _read_sheet(tables[at], data, alone),
        )
    except InputError as error:
        raise InputError(
            f"{error}. Each sheet is read as a network; to read just one, name it in data.variable"
        ) from None
    if len(kept) == 1:
        (reading,) = kept.values()
        reading.left_out.extend(left_out)
        return reading
    names, tables = [names[at] for at in kept], [tables[at] for at in kept]
    if not alone:
        raise InputError(
            f"{path}: any of the sheets {some(names, 10)} could be the network; name one in data.variable"
        )
    readings = review(
        list(kept.values()),
        data,
        lambda at, keys: read_table(tables[at], data.model_copy(update=keys), False),
    )
    if any(len(reading.networks) != 1 for reading in readings):
        raise InputError(
            f"{path}: one of the sheets {some(names, 10)} holds many networks; name it in data.variable"
        )
    for name, reading in zip(names, readings, strict=True):
        reading.networks[0].name = clean_name(name)
    return Reading("sheets", [reading.networks[0] for reading in readings], path, left_out=left_out)


def _read_sheet(table: Table, data: DataConfig, alone: bool) -> Reading:
    try:
        return read_table(table, data, alone)
    except NotANetwork as error:
        return Reading("other", [], table.place, problem=str(error))
