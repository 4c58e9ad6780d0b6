"""`netcohort consensus`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    draws: Annotated[Path, typer.Argument(help="A .npy or .csv file: a row a draw, a column an item.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    max_clusters: Annotated[
        int | None, typer.Option(min=1, help="The most clusters allowed. Default: the most in any draw.")
    ] = None,
    header: Annotated[
        bool | None, typer.Option(help="Whether a text file's first row names the items. Default: detect.")
    ] = None,
    row_names: Annotated[
        bool | None, typer.Option(help="Whether its first column names the draws. Default: detect.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same answer.")] = 0,
) -> None:
    """Find the partition with the lowest expected variation of information to draws from any sampler."""
    from netcohort.reading.draws import minimize_vi
    from netcohort.reading.draws.files import read_draws

    file = read_draws(draws, header, row_names)
    result = minimize_vi(file.draws, max_clusters=max_clusters, seed=seed)
    labels, warnings = result.labels.tolist(), [*file.warnings, *result.warnings]
    if as_json:
        answer = {"labels": labels, "n_clusters": result.n_clusters, "expected_vi": result.expected_vi}
        print(json.dumps({**answer, "n_draws": len(file.draws), "warnings": warnings}))
    else:
        print(f"Draws:       {len(file.draws):,} of {len(labels):,} items")
        print(f"Clusters:    {result.n_clusters}")
        print(f"Expected VI: {result.expected_vi:.6f} bits")
        print("Labels:     ", *labels)
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
