"""Carrying out a run, and opening a finished one."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from netcohort.api.inputs import check_client
from netcohort.api.result import Result
from netcohort.config.loading import load_config
from netcohort.results.stored_run import StoredRun

if TYPE_CHECKING:
    from distributed import Client


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    *,
    client: "Client | None" = None,
    overwrite: bool = False,
    quiet: bool = False,
) -> Result:
    """Carry out a run config, as `netcohort run` does.

    Parameters
    ----------
    config
        The path of a YAML config, or a mapping with the same keys, whose relative paths start at the
        working directory.
    client
        A Dask client to run on, which is left open. By default an embedded Dask cluster is started.
    overwrite
        Replace a result in the output folder that came from another config or other input.
    quiet
        Show no progress.

    Raises
    ------
    InputError
        For a bad config or bad input. Other failures with a known cause raise `NetcohortError`.
    """
    from netcohort.run.execution import execute

    check_client(client)
    settings = load_config(config)
    stored = execute(settings, client, overwrite=overwrite, quiet=quiet)
    result = Result(stored)
    if settings.report and not stored.folder.exists("report.html"):
        result.write_report()
    return result


def open_run(output: str | os.PathLike[str]) -> Result:
    """Open the finished run in an output folder or at an fsspec URL. Its input files are not needed."""
    return Result(StoredRun.open(output))
