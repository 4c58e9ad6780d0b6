"""A run from its config to its files."""

import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import cache
from typing import TYPE_CHECKING

from netcohort.config.schema import RunConfig
from netcohort.dask_cluster import dashboard_url, is_embedded, open_client, preflight
from netcohort.population import Population
from netcohort.results.files import write_missing_files
from netcohort.results.stored_run import StoredRun
from netcohort.run.plan import Plan, make_plan, survey
from netcohort.run.progress import Progress, counted
from netcohort.run.tasks.importing import import_on_workers
from netcohort.store import Folder
from netcohort.workspace.lock import Lock
from netcohort.workspace.output import Output

if TYPE_CHECKING:
    from distributed import Client

Connect = Callable[[], AbstractContextManager["Client"]]


def execute(
    config: RunConfig,
    client: "Client | None" = None,
    *,
    overwrite: bool = False,
    population: Population | None = None,
    quiet: bool = False,
    connect: Connect = open_client,
) -> StoredRun:
    """Finish whatever the config's output folder lacks, apart from the report.

    Without a client, `connect` opens one, and only if there is work for it.
    """
    runs = execute_together(
        [config], client, overwrite=overwrite, population=population, quiet=quiet, connect=connect
    )
    return runs[0]


def execute_together(
    configs: Sequence[RunConfig],
    client: "Client | None" = None,
    *,
    overwrite: bool = False,
    population: Population | None = None,
    quiet: bool = False,
    connect: Connect = open_client,
) -> list[StoredRun]:
    """Carry out several runs, each with an output of its own, as one Dask graph."""
    started = time.perf_counter()
    outputs = [Output(Folder(config.output)) for config in configs]
    with ExitStack() as stack:
        # Locks are entered first so that they outlast the tasks and the Dask cluster.
        locks = [stack.enter_context(Lock(output.folder)) for output in outputs]
        found = [survey(output, config, overwrite) for output, config in zip(outputs, configs, strict=True)]
        progress = stack.enter_context(Progress(locks, quiet))

        @cache
        def connected() -> "Client":
            opened = client or stack.enter_context(connect())
            if client is None:
                progress.say(f"Dashboard: {dashboard_url(opened)}")
            for output in outputs:
                stack.enter_context(preflight(opened, output.folder.url))
            return opened

        plans: list[Plan] = []
        for output, config, stored in zip(outputs, configs, found, strict=True):
            # A run that looks finished is checked without the cost of starting a Dask cluster.
            looks_finished = stored is not None and "summary" in stored and not overwrite
            reader = None if looks_finished or population is not None else connected()
            before = time.perf_counter()
            networks = population or _read(config, reader, progress)
            plans.append(make_plan(output, config, networks, stored, overwrite))
            plans[-1].seconds["read"] = time.perf_counter() - before

        unfinished = [plan for plan in plans if not plan.is_done()]
        if unfinished:
            if not is_embedded(connected()):
                import_on_workers(connected())
            from netcohort.run.computation import compute  # Numba and Dask come with it.

            compute(unfinished, connected(), progress, started)
        else:
            progress.say("Nothing to sample: the output already holds this run")
        return [_deliver(plan) for plan in plans]


def _read(config: RunConfig, client: "Client | None", progress: Progress) -> Population:
    from netcohort.reading import read_population

    progress.begin("reading")
    population = read_population(config, client)
    progress.say(f"Read {counted(population.n_networks, 'network')} on {counted(population.n_nodes, 'node')}")
    return population


def _deliver(plan: Plan) -> StoredRun:
    if plan.replaces:
        plan.output.commit_replacement()
    plan.output.note_result(plan.attributes["run_id"])
    plan.output.discard_working_files()
    run = StoredRun.open(plan.output.folder.url)
    write_missing_files(run)
    return run
