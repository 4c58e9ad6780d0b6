"""CSV in which users' text stays text when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain

_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_SPLITTING = re.compile("[;\t\r]")
"""Spreadsheets in many locales also split at these, which would start a new cell."""


def text_cell(value: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula."""
    is_formula = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula and not _PLAIN_NUMBER.fullmatch(value) else value


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8; None is an empty cell."""
    text = io.StringIO()
    plain, quoted = (
        csv.writer(text, lineterminator="\n", quoting=quoting)
        for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
    )
    as_text = cache(text_cell)
    for row in chain([header], rows):
        cells = [as_text(cell) if isinstance(cell, str) else cell for cell in row]
        splits = _SPLITTING.search("".join([cell for cell in cells if isinstance(cell, str)]))
        (quoted if splits else plain).writerow(cells)
    return text.getvalue().encode()
