"""Telling a header and row names from draws, though labels may be any numbers or words."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netcohort.errors import InputError
from netcohort.reading.draws.text import Grid
from netcohort.reading.tables.cells import header_key

_NAMES_OF_COUNTERS = frozenset({"", "chain", "draw", "index", "iter", "iteration", "row", "step", "unnamed0"})
_FEWEST_ROWS_TO_TELL = 5


class Layout(NamedTuple):
    header_rows: int
    name_columns: int
    warnings: tuple[str, ...]


def find_layout(grid: Grid, header: bool | None, row_names: bool | None) -> Layout:
    header_rows = int(_has_header(grid) if header is None else header)
    if row_names is False:
        return Layout(header_rows, 0, ())
    names = [grid.cells[code] for code in grid.codes[0]] if header_rows else []
    named = next((column for column, name in enumerate(names) if not _names_a_counter(name)), 0)
    if named or row_names:
        return Layout(header_rows, max(1, named), ())
    if _first_column_counts(grid, header_rows):
        warning = (
            "The first column was taken for the names of the draws; if it is an item, pass --no-row-names."
        )
        return Layout(header_rows, 1, (warning,))
    return Layout(header_rows, 0, ())


def _names_a_counter(name: str) -> bool:
    return header_key(name) in _NAMES_OF_COUNTERS


def _has_header(grid: Grid) -> bool:
    first, rest, is_number = grid.codes[0], grid.codes[1:], grid.is_number()
    distinct = len(set(first.tolist())) == len(first)
    if not len(rest):
        return distinct and not is_number.any()
    if not is_number[0, 1:].any() and is_number[1:, 1:].all() and len(first) > 1:
        return True
    if not distinct:
        return False
    if _names_a_counter(grid.cells[first[0]]) or not (is_number[0].all() or np.isin(first, rest).any()):
        return True
    # A draw that leaves every item alone looks just like a header of item numbers.
    most_clusters = 1 + np.count_nonzero(np.diff(np.sort(rest, axis=1)), axis=1).max()
    if len(first) > most_clusters + 2:
        raise InputError(
            f"{grid.path}, line {grid.lines[0]}: every value differs, unlike in the rows below, so this may "
            "be a header or a draw with every item alone; pass --header or --no-header"
        )
    return False


def _first_column_counts(grid: Grid, header_rows: int) -> bool:
    """Whether it holds words beside numbers, or unlike the next column names or counts the rows."""
    codes, is_number = grid.codes[header_rows:], grid.is_number()[header_rows:]
    if min(codes.shape) < 2 or len(set(codes[:, 0].tolist())) < len(codes):
        return False
    if not is_number[:, 0].any() and is_number[:, 1:].all():
        return True
    if len(codes) < _FEWEST_ROWS_TO_TELL or len(set(codes[:, 1].tolist())) == len(codes):
        return False
    numbers = [number for code in codes[:, 0] if (number := grid.numbers[code]) is not None]
    if not numbers:
        return not np.isin(codes[:, 0], codes[:, 1:]).any()
    return len(numbers) == len(codes) and all(earlier < later for earlier, later in pairwise(numbers))
