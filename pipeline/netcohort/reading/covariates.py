"""Covariates: columns about the networks or their persons. They explain a result and never enter the fit."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.population import Covariate
from netcohort.reading.matching import PERSON_COLUMNS, match_rows
from netcohort.reading.names import clean_name, first_duplicate, lookalike_warnings, some
from netcohort.reading.tables.cells import MISSING, header_key, is_number

_NO_VALUE = MISSING | {".", "-", "?", "nat", "missing", "#null!", "#value!", "#div/0!"}
_CODED = re.compile(r"(site|scanner|cent(er|re)|batch|group|cohort|family|dx|diagnosis)(id|code|no|number)?$")
_MOST_CODES = 6
_MISSING_CODES = (-9999, -999, -99, 999, 9999)
_MOSTLY = 0.8


class Covariates(NamedTuple):
    columns: tuple[Covariate, ...]
    persons: tuple[str | None, ...] | None
    warnings: list[str]


def read_covariates(path: str, networks: Sequence[str], data: DataConfig) -> Covariates:
    matched = match_rows(path, "covariates", networks, data)
    table = matched.table
    rows = matched.rows_for([tuple(row.cells) for row in table.rows], "has other values here than")
    keys = table.keys

    def cells(column: int) -> list[str]:
        return ["" if row is None else clean_name(table.rows[row].cells[column]) for row in rows]

    person = _person_column(keys, data.columns.person, table.header, table.table.at(table.header_line))
    names = [clean_name(name) for name in table.header]
    kept = [at for at, name in enumerate(names) if name and at not in (matched.column, person)]
    if not kept and person is None:
        raise InputError(
            f"{table.table.at(table.header_line)}: there is no column but the names; add a column for each "
            "covariate, or remove data.covariates"
        )
    warnings = table.warnings()
    if absent := [name for name, row in zip(networks, rows, strict=True) if row is None]:
        warnings.append(
            f"{path} has no row for {some(absent)}; tests of covariates leave out such networks"
            + matched.hint(networks)
        )

    def number(cell: str) -> float:
        return float(table.table.numbers([cell], lambda _: path)[0])

    columns = _typed([(names[at], cells(at)) for at in kept], path, number, warnings)
    return Covariates(columns, None if person is None else _values(cells(person)), warnings)


def covariates_from_objects(table: Any, n_networks: int) -> Covariates:
    """From a data frame, or a mapping of columns, with a row for each network in their order."""
    if not hasattr(table, "items") or getattr(table, "ndim", 2) != 2:
        raise InputError("covariates: give a data frame, or a mapping from names to columns")
    found = []
    for name, column in table.items():
        if np.ndim(column) != 1 or len(column) != n_networks:
            raise InputError(f"covariates: {name!r} needs one value for each of the {n_networks:,} networks")
        found.append((clean_name(name), [clean_name(value) for value in column]))
    person = _person_column([header_key(name) for name, _ in found], None, [], "covariates")
    persons = None if person is None else _values(found.pop(person)[1])
    warnings: list[str] = []
    return Covariates(_typed(found, "covariates", float, warnings), persons, warnings)


def _person_column(keys: list[str], given: str | None, header: list[str], place: str) -> int | None:
    if given and header_key(given) not in keys:
        raise InputError(
            f"{place}: no column is named {given}; set data.columns.person to one of {some(header, 20)}"
        )
    return next(
        (keys.index(key) for key in ([header_key(given)] if given else PERSON_COLUMNS) if key in keys), None
    )


def _values(cells: list[str]) -> tuple[str | None, ...]:
    return tuple(None if cell.lower() in _NO_VALUE and not _is_none(cell) else cell for cell in cells)


def _is_none(cell: str) -> bool:
    """Among categories, as of medication, `none` is one of them. Python's `None` is a missing value."""
    return cell in ("none", "NONE")


def _typed(
    columns: list[tuple[str, list[str]]], place: str, number: Callable[[str], float], warnings: list[str]
) -> tuple[Covariate, ...]:
    if twice := first_duplicate(name for name, _ in columns):
        raise InputError(f"{place}: two columns are named {twice!r}; rename or remove one")
    covariates = []
    for name, cells in columns:
        values = _values(cells)
        distinct = [value for value in dict.fromkeys(values) if value is not None]
        meanings = _meanings(name, distinct, number)
        if meanings is None:
            warnings += lookalike_warnings(distinct, f"values of {name}")
            covariates.append(Covariate(name, values, None))
            continue
        if unread := [repr(value) for value in distinct if value not in meanings]:
            warnings.append(f"{place}: {name} holds numbers, so {some(unread)} counted as missing")
        values = tuple(value if value in meanings else None for value in values)
        covariates.append(
            Covariate(name, values, np.array([meanings.get(value or "", np.nan) for value in values]))
        )
    return tuple(covariates)


def _meanings(name: str, distinct: list[str], number: Callable[[str], float]) -> dict[str, float] | None:
    """The number that each value stands for, or None if the values are categories."""
    meanings = {}
    for value in distinct:
        with suppress(ValueError):
            if is_number(plain := value.removesuffix("+")):  # BIDS writes high ages as 89+.
                meanings[value] = number(plain)
            elif re.match(r"\d{4}-\d\d-\d\d", value):
                moment = datetime.fromisoformat(value)
                meanings[value] = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    meanings = {value: meaning for value, meaning in meanings.items() if np.isfinite(meaning)}
    if not meanings or len(meanings) < _MOSTLY * len(distinct):
        return None
    are_whole = all(meaning.is_integer() for meaning in meanings.values())
    if are_whole and (len(meanings) <= _MOST_CODES or _CODED.search(header_key(name))):
        return None
    others = max((abs(meaning) for meaning in meanings.values() if meaning not in _MISSING_CODES), default=0)
    is_signed = any(meaning < 0 for meaning in meanings.values() if meaning not in _MISSING_CODES)
    return {
        value: meaning
        for value, meaning in meanings.items()
        if meaning not in _MISSING_CODES or not (abs(meaning) > 3 * others or (meaning < 0 and not is_signed))
    }
