"""Delimited text as a grid of codes, one code for each distinct cell."""

import re
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import count
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from netcohort.errors import InputError
from netcohort.reading.tables.cells import filled
from netcohort.reading.tables.delimited import open_delimited

_MISSING = re.compile(r"|na|-?nan|#?n/a|<na>|null|#[a-z/0]+[!?]", re.IGNORECASE)
_MOST_TITLE_LINES = 5


@dataclass(frozen=True)
class Grid:
    path: Path
    codes: NDArray[np.int32]
    lines: list[int]
    cells: list[str]
    """The text of each code."""
    numbers: list[Decimal | None]
    """The value of each code that is a number."""

    def is_number(self) -> NDArray[np.bool_]:
        return np.array([number is not None for number in self.numbers])[self.codes]

    def labels(self, first_row: int, first_column: int) -> NDArray[np.int32]:
        """The draws that start at a corner of the grid. Numbers such as `1` and `1.0` are one label."""
        codes = self.codes[first_row:, first_column:]
        if not codes.size:
            raise InputError(
                f"{self.path} has names but no draws; give one row for each sampled partition, or pass "
                "--no-header if its first row is one"
            )

        def refuse(faulty: NDArray[np.bool_], fault: str) -> None:
            row, column = np.argwhere(faulty)[0] + (first_row, first_column)
            cell = self.cells[self.codes[row, column]][:40]
            raise InputError(f"{self.path}, line {self.lines[row]}, column {column + 1}: {cell!r} {fault}")

        missing = np.array([bool(_MISSING.fullmatch(cell)) for cell in self.cells])[codes]
        if missing.any():
            refuse(missing, "is no label; every draw must label every item, so mend or remove this line")
        is_text = ~self.is_number()[first_row:, first_column:]
        if len(codes) > 2 and np.count_nonzero(is_text.any(axis=1)) == 1:
            refuse(is_text, "is text, while all other draws are numbers; mend or remove this line")
        if min(codes.shape) > 2 and np.count_nonzero(is_text.any(axis=0)) == 1:
            refuse(
                is_text, "is text, while all other columns are numbers; remove this column if it is no item"
            )
        firsts: dict[Decimal | str, int] = {}
        values = (
            cell if number is None else number for cell, number in zip(self.cells, self.numbers, strict=True)
        )
        return np.array([firsts.setdefault(value, code) for code, value in enumerate(values)], np.int32)[
            codes
        ]


def read_grid(path: Path) -> Grid:
    table = open_delimited(path)
    codes: dict[str, int] = defaultdict(count(1).__next__, {"": 0})
    rows, lines = [], []
    for line, texts in table.rows():
        rows.append(np.array(list(map(codes.__getitem__, filled(texts))), np.int32))
        lines.append(line)
    if not rows:
        raise InputError(f"{path} is empty; give one row for each sampled partition")

    cells = list(codes)
    numbers = [_as_number(cell, decimal_comma=table.delimiter != ",") for cell in cells]
    width = int(np.median([len(row) for row in rows]) + 0.5)
    for _ in range(min(_MOST_TITLE_LINES, len(rows) - 1)):
        is_title = len(rows[0]) == 1 < width or (
            table.delimiter == " " and len(rows[0]) not in (width - 1, width)
        )
        if is_title and numbers[rows[0][0]] is None:
            del rows[0], lines[0]
    if len(rows) > 1 and len(rows[0]) == width - 1 and all(numbers[code] is None for code in rows[0]):
        rows[0] = np.append(
            np.int32(0), rows[0]
        )  # R's write.table leaves out the corner above the row names.
    for row, line in zip(rows, lines, strict=True):
        if len(row) != width:
            raise InputError(
                f"{path}, line {line}: expected {width} labels as in the other rows, found {len(row)}; "
                "mend this line, or copy the file again if it is truncated"
            )
    return Grid(path, np.stack(rows), lines, cells, numbers)


def _as_number(cell: str, decimal_comma: bool) -> Decimal | None:
    """Decimals keep long ids apart, which floats would not. `1_2` is a name, though Python reads it."""
    text = cell.replace("−", "-")
    try:
        number = Decimal(text.replace(",", ".") if decimal_comma else text)
    except InvalidOperation:
        return None
    return number if number.is_finite() and "_" not in cell else None
