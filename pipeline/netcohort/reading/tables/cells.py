"""What the text of one cell means."""

import re

MISSING = frozenset({"", "na", "nan", "-nan", "n/a", "#n/a", "null", "none", "<na>"})
TRUTH_VALUES = {"true": 1.0, "false": 0.0}

_NUMBER = re.compile(r"[-+−]?((\d[\d.,]*|[.,]\d+)(e[-+−]?\d+)?|inf(inity)?)|true|false", re.IGNORECASE)


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number, with either decimal mark."""
    return cell.isdigit() or _NUMBER.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether a cell could be a weight: a number, or a mark for a missing one."""
    return is_number(cell) or cell.lower() in MISSING


def header_key(cell: str) -> str:
    """A column name without letter case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", cell.casefold())


def filled(cells: list[str]) -> list[str]:
    """A row without its trailing blank cells."""
    if not cells or cells[-1]:
        return cells
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]
