"""Generated studies whose edges are independent given a logit, with planted groups, traits and drift."""

from typing import NamedTuple

import numpy as np

from netcohort.population import Covariate, Population
from netcohort_workers.pairs import PairSpace, Weighted


class Planted(NamedTuple):
    population: Population
    groups: np.ndarray
    """Numbered from 1."""
    shifts: np.ndarray
    """Groups × pairs."""
    trait: np.ndarray
    loadings: np.ndarray


def planted(n=120, n_nodes=40, n_groups=3, trait=0.0, drift=0.0, weights=False, directed=False, seed=0):
    """Each group has its own twentieth of the pairs shifted, and the trait moves those at the first node."""
    rng, space = np.random.default_rng(seed), PairSpace(n_nodes, directed)
    groups, owners = np.arange(n) % n_groups, rng.integers(max(20, n_groups), size=space.n_pairs)
    shifts = (
        (owners == np.arange(n_groups)[:, None]) * rng.choice([-3.0, 3.0], space.n_pairs) * (n_groups > 1)
    )
    scores, loadings = rng.normal(size=n), trait * (space.ends(np.arange(space.n_pairs))[0] < 1)
    logits = rng.normal(-0.5, 0.5, space.n_pairs) + shifts[groups] + np.outer(scores, loadings)
    values = logits + drift * rng.normal(size=(n, 1)) + rng.logistic(size=logits.shape)
    everything = space.pack(np.arange(space.n_pairs))
    population = Population(
        networks=tuple(f"scan-{index:03}" for index in range(n)),
        nodes=tuple(f"region-{node}" for node in range(n_nodes)),
        space=space,
        packed=tuple(space.pack(np.flatnonzero(row > 0)) for row in values),
        weights=tuple(Weighted(everything, row.astype(np.float32)) for row in values) if weights else None,
    )
    return Planted(population, groups + 1, shifts, scores, loadings)


def covariate(name, values):
    """A number if its type is floating, and otherwise a category."""
    values = np.asarray(values)
    cells = tuple(None if value != value else str(value) for value in values.tolist())
    return Covariate(name, cells, values if values.dtype.kind == "f" else None)
