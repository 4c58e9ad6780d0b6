"""`netcohort sweep`."""

from functools import partial
from typing import Annotated

import typer

from netcohort.cli.options import ClusterFile, Config, Overrides, Scheduler


def command(
    config: Config,
    sizes: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Block sizes, as in 5,10,all.", show_default="5,10,15,20,30,50"),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option(metavar="FOLDER", help="Where results go.", show_default="the config's output + -sweep"),
    ] = None,
    cluster: ClusterFile = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace earlier results of these sizes.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of the table.")] = False,
) -> None:
    """Run a config at several block sizes, compare them and recommend one."""
    from netcohort.config.loading import load_config
    from netcohort.dask_cluster.connection import choose_settings, open_client

    settings = load_config(config, overrides or ())
    choose_settings(cluster, scheduler)

    from netcohort.sweep import sweep_block_sizes, table

    sweep = sweep_block_sizes(
        settings,
        None if sizes is None else sizes.replace(",", " ").split(),
        output=output,
        overwrite=overwrite,
        connect=partial(open_client, cluster, scheduler),
    )
    if as_json:
        print(table.as_json(sweep).decode(), end="")
    else:
        print(f"{table.as_text(sweep)}\nTable and plot: {sweep.output}/sweep.csv, sweep.json, sweep.png")
