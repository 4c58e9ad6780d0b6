"""Known labels, matched to networks by name. They score a result and never enter the fit."""

import re
from collections.abc import Sequence

from netcohort.config.data import DataConfig
from netcohort.errors import InputError
from netcohort.reading.names import lookalike_warnings, some
from netcohort.reading.sources import file_stem
from netcohort.reading.tables.cells import header_key
from netcohort.reading.tables.keyed import KeyedTable, find_keyed, open_tables

_PERSON_COLUMNS = ("subject", "subjectid", "participant", "subid", "subjid", "sub", "subj", "patientid")
NAME_COLUMNS = (
    "network", "networks", "networkid", "networkname", "scan", "scanid", "file", "filename", "graph",
    "participantid", "name", "id", *_PERSON_COLUMNS, "sample", "sampleid",
)  # fmt: skip
LABEL_COLUMNS = ("label", "labels", "group", "class", "diagnosis", "condition")
_NO_LABEL = ("", "n/a")


def read_labels(
    path: str, networks: Sequence[str], data: DataConfig
) -> tuple[tuple[str | None, ...], list[str]]:
    """Each network's label, or None, and any warnings."""
    given = data.columns.network
    wanted = (header_key(given), *NAME_COLUMNS) if isinstance(given, str) else NAME_COLUMNS
    tables = open_tables(path, "labels", data)
    table = find_keyed(tables, lambda keys: any(key in wanted for key in keys))
    # pandas and R write the names as an index, whose column has no heading.
    table = table or find_keyed(
        tables, lambda keys: not keys[0] and any(key in LABEL_COLUMNS for key in keys)
    )
    if table is None:
        raise InputError(
            f"{path}, line 1: no column names the networks; start the table with the header network,label "
            "or name the column in data.columns.network"
        )
    name_key = next((key for key in wanted if key in table.keys), "")
    names = table.column(name_key)
    by_participant = name_key in ("participantid", *_PERSON_COLUMNS)
    if by_participant and "sessionid" in table.keys:
        names = [f"{name}_{session}" for name, session in zip(names, table.column("sessionid"), strict=True)]
    known = _by_name(table, names, table.column(_label_key(table, name_key, data)))
    if set(networks) == set(map(str, range(len(networks)))) and set(known) == set(
        map(str, range(1, len(networks) + 1))
    ):
        raise InputError(
            f"{table.table.at(table.header_line + 1)}: the table counts the networks from 1, but they are "
            f"named 0 to {len(networks) - 1}; subtract 1 from each"
        )
    by_file = {file_stem(name.replace("\\", "/").rpartition("/")[2]): name for name in known}
    if len(by_file) < len(known):
        by_file = {file_stem(name): name for name in known}
    matches = [
        name
        if name in known
        else by_file.get(name) or (_participant(name, known) if by_participant else None)
        for name in networks
    ]
    if not any(match is not None for match in matches):
        raise InputError(
            f"{table.table.at(table.header_line + 1)}: none of its names ({some(known) or 'there are none'}) "
            f"is a network's ({some(networks)}); "
            "labels are matched by name, so spell them as `netcohort inspect` does"
        )
    labels = tuple(None if match is None or known[match] in _NO_LABEL else known[match] for match in matches)
    warnings = table.warnings() + lookalike_warnings(filter(None, labels), "labels")
    if unlabelled := [name for name, label in zip(networks, labels, strict=True) if label is None]:
        warnings.append(f"{path} has no label for {some(unlabelled)}; scores leave out such networks")
    return labels, warnings


def _label_key(table: KeyedTable, name_key: str, data: DataConfig) -> str:
    others = [key for key in table.keys if key not in ("", name_key, "sessionid")]
    wanted = (header_key(data.columns.label),) if data.columns.label else LABEL_COLUMNS
    if found := [key for key in wanted if key in table.keys]:
        return found[0]
    if not data.columns.label and (len(others) == 1 or (not others and name_key == "participantid")):
        return others[0] if others else name_key
    raise InputError(
        f"{table.table.at(table.header_line)}: no column is named {data.columns.label or 'label'}; "
        f"set data.columns.label to one of {', '.join(filter(None, table.header))}"
    )


def _by_name(table: KeyedTable, names: list[str], labels: list[str]) -> dict[str, str]:
    rows: dict[str, int] = {}
    for row, name in enumerate(names):
        if not name:
            raise InputError(f"{table.at(row)}: the network's name is blank; fill it in or remove the row")
        first = rows.setdefault(name, row)
        if labels[first] != labels[row]:
            raise InputError(
                f"{table.at(row)}: {name!r} is labelled {labels[row]!r} here and {labels[first]!r} on "
                f"{table.table.unit} {table.rows[first].line}; keep one row"
            )
    return {name: labels[row] for name, row in rows.items()}


def _participant(network: str, known: dict[str, str]) -> str | None:
    """The row for the `sub-…` and `ses-…` entities of a BIDS name, or for the id that a name starts with."""
    subject, session = (
        re.search(rf"(?<![A-Za-z0-9]){key}-([A-Za-z0-9]+)", network) for key in ("sub", "ses")
    )
    candidates = [subject[0], subject[1]] if subject else []
    if session:
        candidates = [
            f"{name}_{visit}" for name in candidates for visit in (session[0], session[1])
        ] + candidates
    if not subject:
        starts = [network[: end.start()] for end in re.finditer(r"[_/]|$", network)][::-1]
        candidates = [prefix + start for start in starts for prefix in ("", "sub-")]
    return next((name for name in candidates if name in known), None)
