"""Before work starts: do the workers have this netcohort, and can they reach the output?"""

from __future__ import annotations

import os
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any, cast

from netcohort.dask_cluster.connection import is_embedded, notify, worker_timeout
from netcohort.dask_cluster.events import following
from netcohort.errors import NetcohortError
from netcohort.version import __version__

if TYPE_CHECKING:
    from distributed import Client

PROBE = ".worker-probe"
FIRST_TASK = "preflight"
QUEUED = "netcohort-job-queue"
"""Scheduler metadata: workers come from a job queue, so there is no telling how long they will take."""
JOB_FAILURE = "netcohort-job-failure"
"""Scheduler metadata: why no job is left that could bring a worker."""


@contextmanager
def preflight(client: Client, output: str | os.PathLike[str] | None) -> Iterator[None]:
    """Check the scheduler and the workers now, and any worker that joins while the context is open.

    With no output, only versions are checked. Waits for a first worker, and adds the netcohort page to the
    dashboard. The embedded cluster needs none of this.
    """
    if is_embedded(client):
        yield
        return
    import cloudpickle

    from netcohort.dask_cluster import worker_check
    from netcohort.dask_cluster.dashboard.board import ProgressBoard
    from netcohort.dask_cluster.gate import CheckKeeper

    cloudpickle.register_pickle_by_value(worker_check)
    refusals: dict[str, str] = {}
    admitted = False

    def on_refusal(event: dict[str, Any]) -> None:
        refusals[event["worker"]] = event["problem"]
        if admitted:
            notify(f"warning: turned away the worker at {event['worker']}, which {event['problem']}")

    with ExitStack() as stack:
        store = None if output is None else stack.enter_context(_probe(str(output)))
        check = worker_check.WorkerCheck(f"netcohort-check-{uuid.uuid4().hex}", __version__, store)
        try:
            compare_environments(cast(Mapping[str, Any], client.get_versions()))
            if problem := client.run_on_scheduler(worker_check.version_problem, __version__):
                raise NetcohortError(f"the scheduler at {client.scheduler.address} {problem}")
            client.register_plugin(ProgressBoard())
            # A worker that dies just now is no reason to stop.
            problems = client.run(check.problem, on_error="ignore")
            _refuse({worker: problem for worker, problem in problems.items() if problem})
            check.checked.update(problems)
            stack.enter_context(following(client, on_refusal, check.name))
            client.register_plugin(CheckKeeper(check.name, client.id))
            stack.callback(_withdraw, client, check.name)
            client.register_plugin(check)
            if not problems:
                _wait_for_a_worker(client, refusals)
        except OSError as error:
            raise NetcohortError(
                f"lost the connection to the Dask cluster while checking its workers ({error}); run again"
            ) from None
        admitted = True
        yield


def compare_environments(versions: Mapping[str, Any]) -> None:
    """`versions` is from `Client.get_versions`. Pickled functions do not run on another minor Python."""
    ours = versions["client"]["packages"]
    parties = {"the scheduler": versions["scheduler"]}
    parties |= {f"the worker at {address}": found for address, found in versions["workers"].items()}
    others = {}
    for party, found in parties.items():
        theirs = found["packages"]
        python, our_python = (".".join(side["python"].split(".")[:2]) for side in (theirs, ours))
        if python != our_python:
            raise NetcohortError(
                f"{party} has Python {python} and this client has {our_python}; use one environment for all"
            )
        if theirs["distributed"] != ours["distributed"]:
            others[theirs["distributed"]] = party
    for version, party in others.items():
        notify(f"warning: {party} has Dask {version} and this client has {ours['distributed']}")


@contextmanager
def _probe(output: str) -> Iterator[tuple[str, bytes]]:
    """A file with a random token in the output, for as long as workers may have to read it."""
    from netcohort.dask_cluster.worker_check import locate

    folder = output.rstrip("/") if "://" in output else os.path.abspath(output)
    probe, token = f"{folder}/{PROBE}", uuid.uuid4().hex.encode()
    try:
        filesystem, path = locate(probe)
        # Object stores, the asynchronous ones, have no folders: asking for one would make a bucket.
        if not filesystem.async_impl:
            filesystem.makedirs(path.rpartition("/")[0], exist_ok=True)
        filesystem.pipe_file(path, token)
    except Exception as error:
        reason = getattr(error, "strerror", None) or type(error).__name__
        raise NetcohortError(f"cannot write to the output {folder} ({reason}); check `output`") from None
    try:
        yield probe, token
    finally:
        with suppress(Exception):
            filesystem.rm_file(path)


def _refuse(problems: dict[str, str]) -> None:
    by_problem: dict[str, list[str]] = {}
    for worker, problem in sorted(problems.items()):
        by_problem.setdefault(problem, []).append(worker)
    lines = [
        f"the worker at {first}{f' (like {len(others)} more)' if others else ''} {problem}"
        for problem, (first, *others) in by_problem.items()
    ]
    if lines:
        raise NetcohortError("\n".join(lines))


def _wait_for_a_worker(client: Client, refusals: dict[str, str]) -> None:
    queued = client.get_metadata([QUEUED], False)
    seconds = float("inf") if queued else worker_timeout(client)
    notify(
        "Waiting for the job queue to start a worker"
        if queued
        else f"Waiting up to {seconds:g} s for a worker"
    )
    deadline = time.monotonic() + seconds
    # An adaptive cluster asks for workers only once it has a task.
    first = client.submit(os.getpid, key=f"{FIRST_TASK}-{uuid.uuid4().hex}")
    try:
        while not first.done():
            _refuse(dict(refusals))
            if queued and (failure := client.get_metadata([JOB_FAILURE], None)):
                raise NetcohortError(failure)
            if time.monotonic() > deadline:
                raise NetcohortError(
                    f"the scheduler at {client.scheduler.address} has had no worker for {seconds:g} s; "
                    "start one with `dask worker ADDRESS`, or raise `worker_timeout` in a cluster file"
                )
            time.sleep(0.2)
        if first.status != "finished":
            raise NetcohortError("lost the connection to the scheduler while waiting for a worker; run again")
    finally:
        first.release()


def _withdraw(client: Client, name: str) -> None:
    from netcohort.dask_cluster.gate import withdraw_check

    # Asking a lost scheduler would wait for it; one that has lost this client withdraws the check itself.
    if client.status == "running":
        with suppress(Exception):
            client.sync(client._run_on_scheduler, withdraw_check, name, callback_timeout=2)
