"""Covariates: columns about the networks or their persons. They explain a result and never enter the fit."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.population import Covariate
from netcohort.reading.covariate_values import Parse, present, typed
from netcohort.reading.matching import PERSON_COLUMNS, match_rows
from netcohort.reading.names import clean_name, first_duplicate, some
from netcohort.reading.tables.cells import header_key

_MOST_WARNINGS = 5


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
    return Covariates(columns, None if person is None else present(cells(person)), warnings)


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
    persons = None if person is None else present(found.pop(person)[1])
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


def _typed(
    columns: list[tuple[str, list[str]]], place: str, number: Parse, warnings: list[str]
) -> tuple[Covariate, ...]:
    if twice := first_duplicate(name for name, _ in columns):
        raise InputError(f"{place}: two columns are named {twice!r}; rename or remove one")
    found = [typed(name, cells, number) for name, cells in columns]
    cautions = [f"{place}: {caution}" for _, about_one in found for caution in about_one]
    warnings += cautions[:_MOST_WARNINGS]
    if len(cautions) > _MOST_WARNINGS:
        warnings.append(
            f"{place}: {len(cautions) - _MOST_WARNINGS:,} more warnings of this kind are not shown"
        )
    return tuple(covariate for covariate, _ in found)
