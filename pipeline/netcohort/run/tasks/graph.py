"""The graph of one run. Keys start with their stage, which is how the dashboard groups tasks."""

import math
from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Any, NamedTuple

from dask.task_spec import DataNode, List, Task, TaskRef
from dask.typing import Key

from netcohort.run.tasks import consensus, diagnostics
from netcohort.run.tasks.job import Job
from netcohort.run.tasks.sampling import sample
from netcohort.store.posterior import ChainKey

_MOST_BATCHES = 64
_CHAINS_WORTH_A_TASK = 10
_BYTES_OF_COUNTS = 2**27


class RunGraph(NamedTuple):
    tasks: dict[Key, Any]
    samplers: dict[ChainKey, Key]
    conclusion: Key
    diagnostics: Key


def build_graph(job: Job, missing: Iterable[ChainKey]) -> RunGraph:
    """A sampler task for each missing chain, and then the consensus of all chains."""
    tasks: dict[Key, Any] = {}

    def add(stage: str, index: tuple[int, ...], function: Callable[..., Any], *arguments: Any) -> TaskRef:
        key: Key = (f"{stage}-{job.token}", *index) if index else f"{stage}-{job.token}"
        tasks[key] = Task(key, function, *arguments)
        return TaskRef(key)

    shared = DataNode(None, job)
    samplers = {key: add("sample", key, sample, shared, *key) for key in missing}
    batches = _batches(job)
    counts, reports = [], []
    for index, blocks in enumerate(batches):
        sampled = List(*(task for (block, _), task in samplers.items() if block in blocks))
        counts.append(add("pool-draws", (index,), _after, sampled, consensus.count_together, shared, blocks))
        reports.append(add("diagnose", (index,), _after, sampled, diagnostics.diagnose, shared, blocks))
    estimate = add("search-vi", (), _after, List(*samplers.values()), consensus.search_vi, shared)
    pooled = add("cocluster", (), consensus.pool, shared, List(*counts))
    pruning = None
    if job.checks_evidence:
        merges = add("take-tree", (), attrgetter("merges"), pooled)
        evidences = [
            add("weigh-tree", (index,), consensus.weigh_tree, shared, blocks, merges)
            for index, blocks in enumerate(batches)
        ]
        bridge = add("find-bridge", (), consensus.find_bridge, shared)
        pruning = add("refine-pruning", (), consensus.prune, shared, pooled, List(*evidences), bridge)
    conclusion = add("consensus", (), consensus.conclude, shared, estimate, pooled, pruning)
    diagnosed = add("store-diagnostics", (), diagnostics.store_diagnostics, shared, List(*reports))
    return RunGraph(tasks, {key: task.key for key, task in samplers.items()}, conclusion.key, diagnosed.key)


def _batches(job: Job) -> list[range]:
    """Runs of blocks for the light tasks. They depend on the run alone, so sums never depend on the workers.

    Each batch returns a networks × networks table of counts, so many networks mean fewer batches.
    """
    affordable = max(2, _BYTES_OF_COUNTS // (4 * job.n_networks**2))
    wanted = math.ceil(job.n_blocks * job.sampler.chains / _CHAINS_WORTH_A_TASK)
    size = math.ceil(job.n_blocks / min(wanted, affordable, _MOST_BATCHES))
    return [range(start, min(start + size, job.n_blocks)) for start in range(0, job.n_blocks, size)]


def _after(_: list[None], function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function once the tasks that fill its part of the store are done."""
    return function(*arguments)
