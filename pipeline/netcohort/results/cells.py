"""CSV in which users' text stays text when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_PLAIN_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def text_cell(value: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula."""
    is_formula = value.startswith(("\t", "\r")) or value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula and not _PLAIN_NUMBER.fullmatch(value) else value


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8; None is an empty cell."""
    lines = []
    for row in (header, *rows):
        cells = [text_cell(cell) if isinstance(cell, str) else cell for cell in row]
        # Spreadsheets in many locales also split at semicolons and tabs, which would start a new cell.
        splits = any(isinstance(cell, str) and re.search("[;\t\r]", cell) for cell in cells)
        line = io.StringIO()
        writer = csv.writer(line, lineterminator="\n", quoting=csv.QUOTE_ALL if splits else csv.QUOTE_MINIMAL)
        writer.writerow(cells)
        lines.append(line.getvalue())
    return "".join(lines).encode()
