"""Making the store ready for a run's tasks: its input, and room for its draws."""

from collections.abc import Callable

import dask.config
import numpy as np
from numpy.typing import NDArray

from netcohort.config.schema import BlocksConfig, RunConfig
from netcohort.errors import InputError
from netcohort.population import Population
from netcohort.results.stored_run import kernel_of, prior_of
from netcohort.run.plan import Plan
from netcohort.run.tasks import kernels
from netcohort.run.tasks.job import Job
from netcohort.store.blocks import read_assignment
from netcohort.store.inputs import write_population
from netcohort.store.posterior import Posterior, create_posterior
from netcohort.workspace.checkpoints import Checkpoints
from netcohort_workers import blocks

CHECKPOINT_SECONDS = 10.0


def _store_input(plan: Plan) -> None:
    """Begin the store, and write its input if that is missing or damaged."""
    config, population, store = plan.config, plan.population, plan.store
    is_needed = plan.is_new or not store.is_intact("input")
    if config.model.kernel != "correlated":
        _count_blocks(config, population)  # This can refuse the config, so nothing is written before.
    plan.output.claim_store()
    if plan.is_new:
        plan.output.discard(store)
        if not plan.replaces:
            plan.output.discard_derived_files()
        store.write_root(plan.attributes)
        plan.is_new = False
    if is_needed:
        write_population(store, population, _prior_mode_edges(config, population))


def _must_choose(plan: Plan) -> bool:
    """Whether the kernel is yet to be chosen, or the model that came with the choice is lost."""
    if plan.config.model.kernel == "cer":
        return False
    return "kernel" not in plan.attributes or (
        kernel_of(plan.attributes)["used"] != "cer" and not plan.store.is_intact("blocks")
    )


def prepare(plan: Plan, choose_kernel: Callable[[], None] = lambda: None) -> Job:
    """Store the input, have the kernel put into the plan's attributes, and make room for the draws."""
    _store_input(plan)
    if _must_choose(plan):
        choose_kernel()
    if kernel_of(plan.attributes).get("blocks") == "all":
        plan.config = plan.config.model_copy(update={"blocks": BlocksConfig(size="all")})
    config, population, store = plan.config, plan.population, plan.store
    kernel, run_id = kernel_of(plan.attributes)["used"], plan.attributes["run_id"]
    n_blocks = _count_blocks(config, population) if kernel == "cer" else 1
    if not store.is_intact("posterior"):
        create_posterior(
            store, run_id, population.networks, n_blocks, config.sampler, kernels.load(kernel).MOVES
        )
    if (
        blocks.needs_regions(population.n_nodes, n_blocks)
        and read_assignment(store, population.n_nodes) is None
    ):
        # Releases differ in how they split so many nodes, and draws of other blocks must not be kept.
        for folder in (Posterior.open(store).group["checksum"].folder / "c", plan.output.checkpoints):
            folder.remove(folder.files())

    return Job(
        name=plan.output.folder.url,
        store=store,
        posterior=Posterior.open(store),
        checkpoints=Checkpoints(plan.output.checkpoints, run_id),
        checkpoint_seconds=float(dask.config.get("netcohort.checkpoint-seconds", CHECKPOINT_SECONDS)),
        kernel=kernel,
        chose_kernel=config.model.kernel == "auto",
        prior=prior_of(config.model),
        blocks=config.blocks,
        sampler=config.sampler,
        consensus=config.consensus,
        seed=config.seed,
    )


def _count_blocks(config: RunConfig, population: Population) -> int:
    size, method = config.blocks.size, config.blocks.method
    try:
        return blocks.check_and_count(
            population.n_nodes, size, method, population.coordinates, population.given_blocks
        )
    except ValueError as error:
        raise InputError(str(error)) from None


def _prior_mode_edges(config: RunConfig, population: Population) -> NDArray[np.int64]:
    if config.model.prior_mode == "majority":
        return blocks.prior_mode_edges(population.space, population.packed)
    if config.model.prior_mode == "empty":
        return np.zeros(0, np.int64)
    if population.prior_mode is None:
        raise InputError(
            f"model.prior_mode names the file {config.model.prior_mode}, which is read only along with "
            "networks from files; use majority or empty"
        )
    return population.space.unpack(population.prior_mode)
