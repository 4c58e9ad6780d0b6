"""Recognising tables about the people, the nodes or the layers. Two columns of anything read as edges."""

from netcohort.reading.tables.cells import filled, header_key, is_counter, is_number, is_value
from netcohort.reading.tables.table import HEAD_ROWS, Table

PERSON_COLUMNS = (
    "participantid", "subject", "subjectid", "participant", "subid", "subjid", "sub", "subj", "patientid",
    "person", "personid",
)  # fmt: skip
TRAITS = frozenset({
    "age", "sex", "gender", "group", "diagnosis", "dx", "dxgroup", "site", "siteid", "handedness", "iq",
    "fiq", "education", "label", "class", "condition", "score", "bmi", "ageatscan", "meanfd", "fd", "motion",
    "icv", "tiv", "mmse", "scanner", "height", "session", "visit", "run",
})  # fmt: skip
_WHO = {*PERSON_COLUMNS, "id", "network", "scan", "scanid", "file", "filename", "fileid", "name"}
_THINGS = ("", "node", "layer", "roi", "region", "parcel")
_IDS = {thing + word for thing in _THINGS for word in ("", "id", "index", "number")} - {""}
_NAMES = {thing + word for thing in _THINGS for word in ("label", "name")} | {"block", "hemisphere"}
_FEWEST_ROWS = 4


def side_table(table: Table) -> str | None:
    """What a table is, if it plainly is no network."""
    first = table.head[0].cells
    if len(first) > 1 and is_number(first[1]):
        return None
    header, *rows = (filled(row.cells) for row in table.head)
    if rows and all(len(row) == 1 and not is_value(row[0]) for row in (header, *rows)):
        return "a list of names"
    if not rows or len(header) < 2:
        return None
    firsts = [row[0] for row in rows]
    if _numbers_names([header, *rows] if header[0].isdigit() else rows):
        return "a look-up table"
    keys = {header_key(cell) for cell in header[:50]}
    # A network's nodes may be called age and sex; then they are in its rows too.
    if (
        not set(header).isdisjoint(cell for row in rows for cell in row[:2] if cell)
        or sum(any(map(str.isdigit, cell)) for cell in header) > 2
    ):
        return None
    if any(map(is_number, header)) or _is_symmetric(rows, len(header)):
        return None
    is_keyed = len(set(firsts)) == len(firsts)
    if keys & _WHO and keys & TRAITS - {"session", "visit", "run"} and (is_keyed or keys & {"age", "sex"}):
        return "a table about the people" if keys.isdisjoint(_IDS - {"id"}) else "a look-up table"
    if is_keyed and ((keys & _IDS and keys & _NAMES) or (keys & (_IDS | _NAMES) and keys >= {"x", "y"})):
        return "a look-up table"
    return None


def _numbers_names(rows: list[list[str]]) -> bool:
    """Whether the rows count up, and each gives its number a word of its own."""
    words = {row[1] for row in rows if len(row) == 2 and not is_number(row[1])}
    return len(words) == len(rows) >= _FEWEST_ROWS and is_counter([row[0] for row in rows])


def _is_symmetric(rows: list[list[str]], width: int) -> bool:
    """Whether these are the first rows of a matrix, or of one triangle of it."""
    size = min(width, HEAD_ROWS - 1)
    if len(rows) != size or not all(len(row) == width and all(map(is_value, row)) for row in rows):
        return False
    mirrored = [(rows[i][j], rows[j][i]) for i in range(size) for j in range(i)]
    return all(low == high or not low.strip("0.") for low, high in mirrored)
