"""Making the store ready for a run's tasks: its input, its blocks, and room for its draws."""

import dask.config
import numpy as np
from numpy.typing import NDArray

from netcohort.config.schema import RunConfig
from netcohort.errors import InputError
from netcohort.population import Population
from netcohort.results.stored_run import prior_of
from netcohort.run.plan import Plan
from netcohort.run.tasks.job import Job
from netcohort.store.inputs import write_blocks, write_population
from netcohort.store.posterior import Posterior, create_posterior
from netcohort.workspace.checkpoints import Checkpoints
from netcohort_workers import blocks
from netcohort_workers.kernels.cer.extraction import extract_blocks
from netcohort_workers.kernels.cer.sampling.chain import MOVES

CHECKPOINT_SECONDS = 10.0


def prepare(plan: Plan) -> Job:
    """Write whichever of the groups that come before sampling is missing or damaged."""
    config, population, store = plan.config, plan.population, plan.store
    needed = {name for name in ("input", "blocks", "posterior") if plan.is_new or not store.is_intact(name)}
    # This can still refuse the config, so it comes before anything is written.
    assignment = _assign(config, population) if "blocks" in needed else None
    plan.output.claim_store()
    if plan.is_new:
        plan.output.discard(store)
        if not plan.replaces:
            plan.output.discard_derived_files()
        store.write_root(plan.attributes)
        plan.is_new = False

    if needed & {"input", "blocks"}:
        prior_mode = _prior_mode_edges(config, population)
        if "input" in needed:
            write_population(store, population, prior_mode)
        if assignment is not None:
            extracted = extract_blocks(population.space, population.packed, assignment, prior_mode)
            write_blocks(store, population.nodes, assignment, extracted)
    run_id = plan.attributes["run_id"]
    if "posterior" in needed:
        n_blocks = store.group("blocks")["n_pairs"].shape[0]
        create_posterior(store, run_id, population.networks, n_blocks, config.sampler, MOVES)

    return Job(
        name=plan.output.folder.url,
        store=store,
        posterior=Posterior.open(store),
        checkpoints=Checkpoints(plan.output.checkpoints, run_id),
        checkpoint_seconds=float(dask.config.get("netcohort.checkpoint-seconds", CHECKPOINT_SECONDS)),
        prior=prior_of(config.model),
        sampler=config.sampler,
        consensus=config.consensus,
        seed=config.seed,
    )


def _assign(config: RunConfig, population: Population) -> NDArray[np.int64]:
    try:
        return blocks.assign_blocks(
            population.space,
            population.packed,
            config.blocks.size,
            config.blocks.method,
            config.seed,
            population.coordinates,
            population.given_blocks,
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
