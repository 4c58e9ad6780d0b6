"""`netcohort cluster`."""

from pathlib import Path
from typing import Annotated

import typer

from netcohort.errors import InputError


def command(
    file: Annotated[Path, typer.Argument(help="A cluster file, such as dask_cluster.yaml.")],
    job_script: Annotated[
        bool, typer.Option("--job-script", help="Print the script of a worker's job and start nothing.")
    ] = False,
) -> None:
    """Start a Dask cluster and keep it up for several runs, or check one that is running."""
    from netcohort.dask_cluster.settings import JobQueue, load_settings
    from netcohort.dask_cluster.standing import keep_up

    if not job_script:
        keep_up(file)
        return
    settings = load_settings(file)
    if not isinstance(settings, JobQueue):
        raise InputError(
            f"{file}: `type: {settings.type}` has no jobs; --job-script is for slurm, pbs and sge"
        )
    from netcohort.dask_cluster import job_queue

    print(job_queue.job_script(settings))
