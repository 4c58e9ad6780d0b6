"""Labelled studies, real and generated, and running netcohort on many of them."""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from distributed import Client

from benchmarks import hnu1
from benchmarks.reference import CHECKOUT, SHARED
from netcohort.config.loading import load_config
from netcohort.population import Population
from netcohort.reading import read_population
from netcohort.results.stored_run import StoredRun
from netcohort.run.execution import execute
from netcohort_workers.simulation import Variation, simulate_traits

COHORTS = ("hnu1", "kki42", "hcp-fmri", "swu4", "tga-fmri", "reality-mining")
_DENSITY = 0.2
"""Makes edges of dense matrices, for the methods that need them."""

WITH_GROUPS = {
    "three faint groups": ((40, 40, 40), Variation(shift=1.2)),
    "three groups, five traits": ((40, 40, 40), Variation(traits=5)),
    "three groups, thirty traits": ((40, 40, 40), Variation(traits=30)),
    "three groups, drift": ((40, 40, 40), Variation(drift=0.4)),
    "120, 24 and 6, thirty traits": ((120, 24, 6), Variation(traits=30)),
}
WITHOUT_GROUPS = {
    "one trait": ((120,), Variation(traits=1)),
    "five traits": ((120,), Variation(traits=5)),
    "thirty traits": ((120,), Variation(traits=30)),
    "drift": ((120,), Variation(drift=0.4)),
}


def generated(sizes: tuple[int, ...], variation: Variation, seed: int, n_nodes: int = 80) -> Population:
    labels = np.random.default_rng(seed).permutation(np.repeat(np.arange(len(sizes)), sizes))
    mixture = simulate_traits(labels, n_nodes, variation, seed)
    names, nodes = (tuple(map(str, range(count))) for count in (len(labels), n_nodes))
    return Population(names, nodes, mixture.space, mixture.packed, labels=tuple(map(str, labels)))


def cohorts(names: tuple[str, ...] = COHORTS) -> Iterator[tuple[str, Population]]:
    """Those that are at hand; docs/results.md says where the others are published."""
    for name in names:
        if (population := _cohort(name)) is None:
            print(f"Skipped {name}: data/cohorts/{name}/networks.npz is missing", file=sys.stderr)
        else:
            yield name, population


@cache
def _cohort(name: str) -> Population | None:
    if name == "hnu1":
        return read_population(hnu1.config(Path("unused"), model={"kernel": "auto"}))
    for folder in (place / "data/cohorts" / name for place in (CHECKOUT, SHARED)):
        if folder.is_dir():
            data: dict[str, Any] = {
                "networks": str(folder / "networks.npz"),
                "labels": str(folder / "labels.csv"),
            }
            data |= {"density": _DENSITY} if name.endswith("fmri") else {}
            return read_population(
                load_config({"data": data, "model": {"kernel": "auto"}, "output": "unused"})
            )
    return None


def one_scan_each(population: Population, seed: int) -> Population:
    order = np.random.default_rng(seed).permutation(population.n_networks)
    chosen = order[np.unique(np.array(population.labels)[order], return_index=True)[1]]
    return replace(
        population,
        networks=tuple(population.networks[index] for index in chosen),
        packed=tuple(population.packed[index] for index in chosen),
        weights=population.weights and tuple(population.weights[index] for index in chosen),
        labels=("all",) * len(chosen),
        persons=None,
    )


def summary_of(population: Population, kernel: str, client: Client, **sections: Any) -> dict[str, Any]:
    """Of a whole run with no other setting than these."""
    with tempfile.TemporaryDirectory() as output:
        settings = {"data": {"networks": "-"}, "model": {"kernel": kernel}, "output": output, **sections}
        given = replace(population, weights=None) if kernel == "cer" else population
        run: StoredRun = execute(load_config(settings), client, population=given, quiet=True)
        return run.summary
