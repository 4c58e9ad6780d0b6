"""`netcohort predict`."""

import json
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from netcohort.errors import InputError

if TYPE_CHECKING:
    from netcohort.results.prediction import Prediction


def command(
    output: Annotated[str, typer.Argument(help="The output folder of a finished run.", show_default=False)],
    networks: Annotated[
        str,
        typer.Argument(
            help="A folder, a quoted glob or one file, read with the run's data settings.", show_default=False
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print every probability as JSON.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print every probability as CSV.")] = False,
) -> None:
    """Give new networks' probabilities of joining each cluster of a run, or a new one."""
    if as_json and as_csv:
        raise InputError("--json and --csv cannot be used together; give one of them")

    from netcohort.reading import read_networks_like
    from netcohort.results.cells import csv_bytes
    from netcohort.results.fit import Fit
    from netcohort.results.prediction import predict
    from netcohort.results.stored_run import StoredRun

    run = StoredRun.open(output)
    fitted = run.population
    new = read_networks_like(
        networks, run.config.data, fitted.nodes, fitted.space, fitted.weights is not None
    )
    for warning in new.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    prediction = predict(Fit.of(run), new)
    columns = prediction.columns()
    if as_json:
        rows = zip(*columns.values(), strict=True)
        print(json.dumps([dict(zip(columns, row, strict=True)) for row in rows], indent=2))
    elif as_csv:
        sys.stdout.buffer.write(csv_bytes(list(columns), zip(*columns.values(), strict=True)))
    else:
        _print_table(prediction)


def _print_table(prediction: "Prediction") -> None:
    """Plain columns, so that no name is ever shortened or taken as markup."""
    rows = [("network", "cluster", "probability", "runner-up", "probability", "log mass")]
    for name, shares, log_mass in zip(
        prediction.networks, prediction.probabilities, prediction.log_mass, strict=True
    ):
        best, second = (-shares).argsort(kind="stable")[:2]
        runner_up = (str(second or "new"), f"{shares[second]:.3f}") if shares[second] >= 5e-4 else ("-", "-")
        shown = name if name.isprintable() else ascii(name)
        rows.append((shown, str(best or "new"), f"{shares[best]:.3f}", *runner_up, f"{log_mass:.1f}"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        print(name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")
