"""Carrying out a batch on one Dask cluster, past any failures."""

from __future__ import annotations

import json
import os
import traceback
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Literal

from netcohort.batch.batch_file import Batch
from netcohort.batch.history import History
from netcohort.batch.reanalysis import Reanalysis
from netcohort.config.schema import RunConfig
from netcohort.dask_cluster import open_client
from netcohort.errors import InputError, NetcohortError
from netcohort.reading import read_population
from netcohort.results.stored_run import StoredRun
from netcohort.run.execution import execute, execute_together
from netcohort.store import Folder
from netcohort.store.folder import without_credentials
from netcohort.workspace.lock import Lock
from netcohort.workspace.output import Output

if TYPE_CHECKING:
    from distributed import Client

RECORD = "batch.json"
RUNS_PER_GRAPH = 16


@dataclass(frozen=True)
class Outcome:
    name: str
    status: Literal["done", "unchanged", "failed", "due"]
    message: str
    output: str | None = None
    bad_input: bool = False


def run_batch(
    batch: Batch,
    cluster_file: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    *,
    dry_run: bool = False,
    tell: Callable[[Outcome], None] = lambda outcome: None,
) -> list[Outcome]:
    """Bring every run up to date. `tell` hears of each outcome when it is known."""
    folder, started = Folder(batch.output), _now()
    with ExitStack() as stack:
        if not dry_run:
            stack.enter_context(Lock(folder))
            Output(folder).check_free([RECORD])
        work = _Work(lambda: stack.enter_context(open_client(cluster_file, scheduler)), tell)
        for configs in _by_input(batch, work):
            work.update(configs, folder, dry_run)
        outcomes = [work.outcomes[run.name] for run in batch.runs]
        if not dry_run:
            runs = [
                {key: vars(one)[key] for key in ("name", "status", "message", "output")} for one in outcomes
            ]
            record = {"started": started, "finished": _now(), "runs": runs}
            Output(folder).write_file(RECORD, (json.dumps(record, indent=2) + "\n").encode())
    return outcomes


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _by_input(batch: Batch, work: _Work) -> list[dict[str, RunConfig]]:
    """The configs by name, in groups that read the same population."""
    groups: dict[tuple[str, str], dict[str, RunConfig]] = {}
    for run in batch.runs:
        with work.attempt(run.name):
            config = batch.config_of(run)
            groups.setdefault((config.data.model_dump_json(), config.model.prior_mode), {})[run.name] = config
    return list(groups.values())


@dataclass
class _Work:
    connect: Callable[[], Client]
    tell: Callable[[Outcome], None]
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    _connection: Client | NetcohortError | None = None

    def update(self, configs: dict[str, RunConfig], folder: Folder, dry_run: bool) -> None:
        population = None
        with self.attempt(*configs):
            population = read_population(next(iter(configs.values())))
        if population is None:
            return
        due: list[tuple[str, Reanalysis, RunConfig]] = []
        for name, config in configs.items():
            with self.attempt(name):
                reanalysis = Reanalysis.assess(History(folder / name), config, population)
                if not reanalysis.reasons:
                    output = None if dry_run else reanalysis.keep(self._lend_client)
                    self._record(Outcome(name, "unchanged", f"since {reanalysis.previous}", output))
                elif dry_run:
                    self._record(Outcome(name, "due", "; ".join(reanalysis.reasons)))
                else:
                    due.append((name, reanalysis, reanalysis.begin()))
        for start in range(0, len(due), RUNS_PER_GRAPH):
            self._execute(due[start : start + RUNS_PER_GRAPH])

    @contextmanager
    def attempt(self, *names: str) -> Iterator[None]:
        """An error fails these runs and nothing else."""
        try:
            yield
        except Exception as error:
            is_explained = isinstance(error, NetcohortError)
            message = str(error) if is_explained else without_credentials(traceback.format_exc().rstrip())
            for name in names:
                self._record(Outcome(name, "failed", message, bad_input=isinstance(error, InputError)))

    def _execute(self, due: list[tuple[str, Reanalysis, RunConfig]]) -> None:
        population = due[0][1].population
        runs: list[StoredRun] = []
        if len(due) > 1:
            # One graph keeps more workers busy. If it fails, each run goes on alone from what it has stored.
            with suppress(Exception):
                runs = execute_together(
                    [config for *_, config in due], population=population, connect=self._lend_client
                )
        for index, (name, reanalysis, config) in enumerate(due):
            with self.attempt(name):
                run = (
                    runs[index] if runs else execute(config, population=population, connect=self._lend_client)
                )
                self._record(Outcome(name, "done", reanalysis.publish(run), run.output))

    def _lend_client(self) -> AbstractContextManager[Client]:
        """Opened when first needed, so that a batch with nothing to do asks the job queue for nothing."""
        if self._connection is None:
            try:
                self._connection = self.connect()
            except NetcohortError as error:
                self._connection = error
        if isinstance(self._connection, NetcohortError):
            raise self._connection
        return nullcontext(self._connection)

    def _record(self, outcome: Outcome) -> None:
        self.outcomes[outcome.name] = outcome
        self.tell(outcome)
