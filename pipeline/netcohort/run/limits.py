"""Runs that are too large to finish are refused before anything is written."""

from netcohort.config.schema import RunConfig
from netcohort.errors import InputError
from netcohort.population import Population
from netcohort.reading.limits import check_memory
from netcohort_workers.blocks import count_blocks

MAX_SAMPLER_TASKS = 500_000
MAX_TRACE_LENGTH = 50_000_000

_COPIES_OF_A_BLOCK = 3
"""A block's bits are held as they are cut out, as they are read, and as deviations from the prior mode."""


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
    if on_this_machine and n_blocks == 1 and config.model.kernel == "cer":
        purpose = f"sampling the full graph of {population.n_nodes:,} nodes"
        needed = _COPIES_OF_A_BLOCK * n_networks * population.space.n_pairs / 8
        check_memory(needed, "blocks.size", purpose, "set it to a number such as 15")
