"""Submitting the graph of some planned runs, seeing it through, and recording each as finished."""

import queue
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from dask.typing import Key
from distributed import Client, Future, KilledWorker

from netcohort.dask_cluster import events, is_embedded
from netcohort.errors import NetcohortError
from netcohort.results.summary import summarise
from netcohort.run.limits import check_size
from netcohort.run.plan import Plan
from netcohort.run.preparation import prepare
from netcohort.run.progress import Progress, counted
from netcohort.run.tasks import compiling
from netcohort.run.tasks.graph import RunGraph, build_graph
from netcohort.store.arrays import DamagedStore
from netcohort.workspace.output import CLUSTERS, SUMMARY

RETRIES = 2
"""How often a task that raises is tried again, and how often a run redoes what is damaged under it."""

_WORKERLESS_SECONDS = 10


class _Submission(NamedTuple):
    plan: Plan
    graph: RunGraph


def compute(plans: Sequence[Plan], client: Client, progress: Progress, started: float) -> None:
    """`started` is when the whole call began, on `time.perf_counter`."""
    for plan in plans:
        check_size(plan.config, plan.population, is_embedded(client))
    with (
        compiling.announcing_compilation(progress.compiling),
        events.following(client, lambda _: progress.compiling(), compiling.TOPIC),
        events.following(client, progress.advance),
    ):
        if not is_embedded(client):
            compiling.load_on_workers(client)
        for attempts_left in range(RETRIES, -1, -1):
            try:
                submissions = [_prepare(plan, client, progress) for plan in plans]
                results, finished = _gather(submissions, client, progress)
                break
            except DamagedStore:
                if not attempts_left:
                    raise
    progress.begin("writing")
    for plan, graph in submissions:
        sampled = max((finished[key] for key in graph.samplers.values()), default=0.0)
        concluded = max(finished[graph.conclusion], finished[graph.diagnostics], sampled)
        plan.seconds.update(sampling=sampled, consensus=concluded - sampled)
        plan.seconds["total"] = time.perf_counter() - started
        summary = summarise(
            plan.config, plan.population, results[graph.conclusion], results[graph.diagnostics], plan.seconds
        )
        progress.check_locks()
        if not plan.replaces:
            plan.output.discard_derived_files([CLUSTERS, SUMMARY])  # A repair makes them again.
        plan.store.write_root({**plan.attributes, "summary": summary})


def _prepare(plan: Plan, client: Client, progress: Progress) -> _Submission:
    before = time.perf_counter()
    progress.begin("splitting the nodes")
    job = prepare(plan)
    missing, damaged = plan.missing_chains()
    if damaged:
        blocks = sorted({block for block, _ in damaged})
        listed = ", ".join(map(str, blocks[:10])) + ", ..." * (len(blocks) > 10)
        progress.say(f"Found damaged or missing draws in {counted(len(blocks), 'block')} ({listed}); redoing")
    n_chains = len(job.posterior.keys)
    kept = f"; {n_chains - len(missing)} of {n_chains} already done" if len(missing) < n_chains else ""
    progress.say(
        f"Sampling {counted(job.n_blocks, 'block')}, {counted(job.sampler.chains, 'chain')} of "
        f"{counted(job.sampler.iterations, 'iteration')} each{kept}"
    )
    progress.expect(job.name, missing, n_chains, job.sampler.iterations)
    events.announce_run(client, job.name, len(missing))
    plan.seconds["blocks"] = time.perf_counter() - before
    return _Submission(plan, build_graph(job, missing))


def _gather(
    submissions: Sequence[_Submission], client: Client, progress: Progress
) -> tuple[dict[Key, Any], dict[Key, float]]:
    """The results that summaries need, and when each watched task finished, in seconds from submission."""
    tasks = {key: task for _, graph in submissions for key, task in graph.tasks.items()}
    chains = {
        key: (plan.output.folder.url, chain)
        for plan, graph in submissions
        for chain, key in graph.samplers.items()
    }
    finals = [key for _, graph in submissions for key in (graph.conclusion, graph.diagnostics)]
    progress.begin("sampling" if chains else "finding the consensus")
    submitted = time.perf_counter()
    futures: list[Future] = []
    try:
        futures = client.get(tasks, [*chains, *finals], sync=False, retries=RETRIES)
        ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(ended.put)
        finished: dict[Key, float] = {}
        while len(finished) < len(futures):
            future = _next_ended(ended, client, progress)
            if future.status in ("error", "cancelled"):
                future.result()
            finished[future.key] = time.perf_counter() - submitted
            if future.key in chains:
                progress.complete(*chains.pop(future.key))
                if not chains:
                    progress.begin("finding the consensus")
        return dict(zip(finals, client.gather(futures[-len(finals) :]), strict=True)), finished
    except Exception as error:
        raise _explained(error, client) from error.__cause__
    finally:
        # Tasks that are running see that nobody waits for them, and stop.
        for future in futures:
            future.release()


def _next_ended(ended: "queue.SimpleQueue[Future]", client: Client, progress: Progress) -> Future:
    workerless_since, told = None, False
    while True:
        progress.check_locks()
        with suppress(queue.Empty):
            return ended.get(timeout=1)
        if client.status != "running":
            raise ConnectionError
        if _has_workers(client):
            workerless_since, told = None, False
            continue
        workerless_since = workerless_since or time.monotonic()
        if not told and time.monotonic() - workerless_since > _WORKERLESS_SECONDS:
            progress.say("The Dask cluster has no worker left; the run goes on when one joins")
            told = True


def _has_workers(client: Client) -> bool:
    """`scheduler_info` would wait long for a scheduler that has just died."""
    with suppress(OSError):
        return bool(client.sync(client.scheduler.identity, n_workers=1, callback_timeout=2)["workers"])
    return True


def _explained(error: Exception, client: Client) -> Exception:
    kept = "Finished blocks are kept: run the same command again"
    if isinstance(error, NetcohortError):
        return error
    if isinstance(error, KilledWorker):
        return NetcohortError(
            f"task {error.task} was running on {error.allowed_failures + 1} workers when they died, most "
            f"likely for lack of memory; give the workers more, or lower blocks.size. {kept}"
        )
    if isinstance(error, MemoryError):
        return NetcohortError(f"a task ran out of memory; give it more, or lower blocks.size. {kept}")
    if client.status != "running" or getattr(error, "reason", None) == "scheduler-connection-lost":
        return NetcohortError(f"lost the connection to the Dask scheduler. {kept}")
    return error
