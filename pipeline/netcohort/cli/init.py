"""`netcohort init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from netcohort.errors import InputError, NetcohortError


def command(
    path: Annotated[
        str, typer.Argument(help="The data: a folder, one file, an archive or a quoted glob.")
    ] = ".",
    to: Annotated[Path, typer.Option(help="The config file to write.")] = Path("netcohort.yaml"),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace that file if it exists.")] = False,
) -> None:
    """Write a commented config for the data found at PATH."""
    if to.is_dir():
        to = to / "netcohort.yaml"
    if to.exists() and not overwrite:
        raise InputError(f"{to} exists; choose another file with --to, or replace it with --overwrite")

    from netcohort.reading.starter.draft import starter_config

    starter = starter_config(path, str(to.absolute().parent))
    try:
        to.parent.mkdir(parents=True, exist_ok=True)
        to.write_text(starter.text, encoding="utf-8")
    except OSError as error:
        raise NetcohortError(f"cannot write {to}: {error.strerror}; choose another file with --to") from None
    print(*starter.findings, f"Wrote {to}.", sep="\n")
    if starter.problem:
        raise InputError(
            f"{starter.problem}\nEdit {to}, then check it: netcohort inspect {shlex.quote(str(to))}"
        )
    print(f"Next: netcohort run {shlex.quote(str(to))}")
