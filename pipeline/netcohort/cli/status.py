"""`netcohort status`."""

import json
from typing import Annotated

import typer


def command(
    output: Annotated[str, typer.Argument(metavar="OUTPUT", help="A run's output folder or URL.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Say how far a run is, or what it found."""
    from netcohort.run.status import read_status, status_lines

    status = read_status(output)
    print(json.dumps(status, indent=2) if as_json else "\n".join(status_lines(status)))
