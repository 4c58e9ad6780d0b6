"""The graph of one run. Keys start with their stage, which is how the dashboard groups tasks."""

import math
import uuid
from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from dask.task_spec import DataNode, List, Task, TaskRef
from dask.typing import Key

from netcohort.run.tasks import consensus, diagnostics, kernels, pooling, pruning, splitting
from netcohort.run.tasks.fan_out import MOST_BATCHES, batches
from netcohort.run.tasks.job import Job
from netcohort.run.tasks.sampling import sample_each
from netcohort.store.posterior import ChainKey

_UPDATES_A_TASK = 1_700_000
"""Chains × networks × iterations: about half a second of sampling."""
_SUBGRAPHS_A_TASK = 2**10
_BYTES_OF_COUNTS = 2**28
"""For the landmarks × landmarks tables of all batches."""


class RunGraph(NamedTuple):
    tasks: dict[Key, Any]
    split: Key
    samplers: dict[ChainKey, Key]
    """Several chains may share a key."""
    conclusion: Key
    diagnostics: Key


def task_adder(tasks: dict[Key, Any]) -> Callable[..., TaskRef]:
    """Keys are new each time, so that a standing scheduler cannot answer with what it remembers."""
    token = uuid.uuid4().hex

    def add(stage: str, index: tuple[int, ...], function: Callable[..., Any], *arguments: Any) -> TaskRef:
        key: Key = (f"{stage}-{token}", *index) if index else f"{stage}-{token}"
        tasks[key] = Task(key, function, *arguments)
        return TaskRef(key)

    return add


def build_graph(job: Job, missing: Iterable[ChainKey]) -> RunGraph:
    """The node split, the missing chains, and then the consensus of all chains."""
    tasks: dict[Key, Any] = {}
    add, shared = task_adder(tasks), DataNode(None, job)
    split = add("split-nodes", (), splitting.split_nodes, shared)
    samplers: dict[ChainKey, TaskRef] = {}
    for keys in _chains_by_task(job, list(missing)):
        samplers |= dict.fromkeys(
            keys, add("sample", keys[0], _after, split, partial(sample_each, keys=keys), shared)
        )

    def once_sampled(blocks: range) -> List:
        keys = product(blocks, range(job.sampler.chains))
        return List(split, *{samplers[key].key: samplers[key] for key in keys if key in samplers}.values())

    counts = [
        add("pool-draws", (index,), _after, once_sampled(blocks), pooling.count, shared, blocks)
        for index, blocks in enumerate(_light_batches(job, _BYTES_OF_COUNTS // (4 * len(job.landmarks) ** 2)))
    ]
    pooled = add("cocluster", (), pooling.pool, shared, List(*counts))
    estimate = add("search-vi", (), consensus.search_vi, shared, pooled)
    assessed = None
    if job.checks_evidence:
        merges = add("build-tree", (), pooling.build_tree, pooled)
        evidences = [
            add("weigh-tree", (index,), pruning.weigh_tree, shared, blocks, merges)
            for index, blocks in enumerate(_light_batches(job))
        ]
        bridge = add("find-bridge", (), _after, split, pruning.find_bridge, shared)
        pruned = add("refine-pruning", (), pruning.prune, shared, pooled, merges, List(*evidences), bridge)
        assessed = add("assess-pruning", (), consensus.assess_pruning, shared, pooled, pruned)
    surveyed = add("survey", (), _after, split, kernels.load(job.kernel).survey, shared)
    conclusion = add("consensus", (), consensus.conclude, shared, estimate, pooled, assessed, surveyed)
    reports = [
        add("diagnose", (index,), _after, once_sampled(blocks), diagnostics.diagnose, shared, blocks)
        for index, blocks in enumerate(_light_batches(job))
    ]
    diagnosed = add("store-diagnostics", (), diagnostics.store_diagnostics, shared, List(*reports))
    keys_of_samplers = {key: task.key for key, task in samplers.items()}
    return RunGraph(tasks, split.key, keys_of_samplers, conclusion.key, diagnosed.key)


def _chains_by_task(job: Job, keys: list[ChainKey]) -> list[list[ChainKey]]:
    """Short chains share a task, so that the scheduler is no limit, as long as that leaves enough tasks."""
    worth_a_task = math.ceil(_UPDATES_A_TASK / (job.n_networks * job.sampler.iterations))
    size = max(1, min(worth_a_task, len(keys) // MOST_BATCHES))
    return [keys[start : start + size] for start in range(0, len(keys), size)]


def _light_batches(job: Job, most: int = MOST_BATCHES) -> list[range]:
    """Runs of blocks for the tasks that read what the chains left."""
    subgraphs = job.n_blocks * job.sampler.chains * job.n_networks
    return batches(job.n_blocks, min(subgraphs / _SUBGRAPHS_A_TASK, most))


def _after(_: object, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function once the tasks that fill its part of the store are done."""
    return function(*arguments)
