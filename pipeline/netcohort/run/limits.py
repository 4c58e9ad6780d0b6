"""Runs that are too large to finish are refused before anything is written."""

from netcohort.config.schema import RunConfig
from netcohort.errors import InputError
from netcohort.population import Population
from netcohort.reading.limits import check_memory
from netcohort_workers.blocks import count_blocks

MAX_SAMPLER_TASKS = 500_000
MAX_TRACE_LENGTH = 50_000_000

_CONSENSUS_BYTES_A_PAIR = 28
"""Two partial counts, their sum, the shares and the tree's distances are alive at once."""


def check_size(config: RunConfig, population: Population, on_this_machine: bool) -> None:
    chains, n_networks = config.sampler.chains, population.n_networks
    if chains * config.sampler.iterations > MAX_TRACE_LENGTH:
        raise InputError(
            f"sampler.iterations × sampler.chains is {chains * config.sampler.iterations:,}, over the limit "
            f"of {MAX_TRACE_LENGTH:,}; lower one of them"
        )
    n_blocks = count_blocks(population.n_nodes, config.blocks.size)
    if config.blocks.method == "given" and config.blocks.size != "all":
        n_blocks = len(set(population.given_blocks or ()))
    if n_blocks * chains > MAX_SAMPLER_TASKS:
        raise InputError(
            f"blocks × sampler.chains is {n_blocks * chains:,}, over the limit of {MAX_SAMPLER_TASKS:,}; "
            "lower sampler.chains or raise blocks.size"
        )
    if on_this_machine:
        purpose = f"the consensus of {n_networks:,} networks"
        remedy = "use fewer networks, or a Dask cluster with a larger worker"
        check_memory(_CONSENSUS_BYTES_A_PAIR * n_networks**2, "data.networks", purpose, remedy)
