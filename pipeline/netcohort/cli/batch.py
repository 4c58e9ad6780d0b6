"""`netcohort batch`."""

from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from netcohort.cli.options import Scheduler
from netcohort.errors import InputError, NetcohortError

if TYPE_CHECKING:
    from netcohort.batch.outcome import Outcome


def command(
    file: Annotated[Path, typer.Argument(help="A batch file.", show_default=False)],
    cluster: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A cluster file, in place of the batch file's.")
    ] = None,
    scheduler: Scheduler = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say which runs are due and why, and write nothing.")
    ] = False,
) -> None:
    """Carry out the runs of a batch file whose input or settings have changed, and keep every result."""
    from netcohort.batch.batch_file import load_batch
    from netcohort.dask_cluster.connection import choose_settings

    batch = load_batch(file)
    cluster_file = cluster if cluster or scheduler else batch.cluster_file
    choose_settings(cluster_file, scheduler)

    from netcohort.batch.execution import run_batch

    print(f"Batch {batch.file}, {datetime.now().astimezone():%Y-%m-%d %H:%M:%S %Z}", flush=True)
    outcomes = run_batch(batch, cluster_file, scheduler, dry_run=dry_run, tell=_show)
    counts = Counter(outcome.status for outcome in outcomes)
    print(", ".join(f"{count} {status}" for status, count in counts.items()), flush=True)
    if failed := [outcome for outcome in outcomes if outcome.status == "failed"]:
        kind = InputError if all(outcome.bad_input for outcome in failed) else NetcohortError
        raise kind(
            f"{len(failed)} of {len(outcomes)} runs failed; first {failed[0].name}: {failed[0].message}"
        )


def _show(outcome: "Outcome") -> None:
    print("\n".join(outcome.lines()), flush=True)
