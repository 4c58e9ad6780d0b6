"""`netcohort run`."""

import gc
from contextlib import nullcontext
from functools import partial

import typer

from netcohort.cli.options import ClusterFile, Config, Overrides, Overwrite, Scheduler


def command(
    config: Config,
    cluster: ClusterFile = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    overwrite: Overwrite = False,
) -> None:
    """Cluster the networks that a config names, or finish a run that was cut off."""
    from netcohort.config.loading import load_config
    from netcohort.dask_cluster.connection import choose_settings, open_client

    settings = load_config(config, overrides or ())
    is_embedded = choose_settings(cluster, scheduler) is None

    from netcohort.reading.ahead import reading_ahead

    try:
        with reading_ahead(settings) if is_embedded else nullcontext():
            from netcohort.run.execution import execute
            from netcohort.run.result import print_result
            from netcohort.workspace.output import REPORT

            gc.freeze()  # Or the next collection would search all that the imports have made.
            run = execute(settings, overwrite=overwrite, connect=partial(open_client, cluster, scheduler))
    except KeyboardInterrupt:
        typer.echo("Interrupted. What was complete is kept, and the same command goes on from it.", err=True)
        raise
    print_result(run)
    if settings.report:
        if not run.folder.exists(REPORT):
            from netcohort.report import write_report

            write_report(run)
        print(f"Report: {run.folder.location(REPORT)}")
