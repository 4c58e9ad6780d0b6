"""A population of networks in memory: what reading produces and every later stage consumes."""

import hashlib
import json
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netcohort_workers.pairs import PairSpace, Weighted
from netcohort_workers.vectors import EdgeVectors

ANNOTATIONS = ("labels", "covariates")
"""The parts of the fingerprint that play no part in the fit."""


class Covariate(NamedTuple):
    name: str
    values: tuple[str | None, ...]
    """By network, as written; None where it is missing."""
    numbers: NDArray[np.float64] | None
    """With NaN where it is missing; None if the values are categories."""


@dataclass(frozen=True, eq=False)
class Population:
    """Named binary networks on one ordered node set."""

    networks: tuple[str, ...]
    nodes: tuple[str, ...]
    space: PairSpace
    packed: tuple[NDArray[np.uint8], ...]
    """Each network as `PairSpace.pack` gives it."""
    coordinates: NDArray[np.float64] | None = None
    """Nodes × 2 or 3."""
    given_blocks: tuple[str, ...] | None = None
    """The node table's `block` column."""
    labels: tuple[str | None, ...] | None = None
    """Known labels, for scoring only; None for a network that has none."""
    prior_mode: NDArray[np.uint8] | None = None
    """The prior mode, packed, where the config names a file for it."""
    warnings: tuple[str, ...] = ()
    weights: tuple[Weighted, ...] | None = None
    """Each network before any threshold, where the kernel uses weights and the input has them."""
    covariates: tuple[Covariate, ...] = ()
    """For explaining the clusters only."""
    persons: tuple[str | None, ...] | None = None
    """Whose scan each network is, where the input says."""

    @property
    def n_networks(self) -> int:
        return len(self.networks)

    @property
    def n_nodes(self) -> int:
        return len(self.nodes)

    def edges(self, network: int) -> NDArray[np.int64]:
        """The ascending indices of the pairs that a network links."""
        return self.space.unpack(self.packed[network])

    def edge_counts(self) -> list[int]:
        return [self.space.n_edges(packed) for packed in self.packed]

    def vectors(self) -> EdgeVectors:
        """The networks' weights where the population has them, and their edges otherwise."""
        if self.weights is None:
            return EdgeVectors(self.space, self.packed)
        supports, values = zip(*self.weights, strict=True)
        return EdgeVectors(self.space, supports, values)

    def fingerprints(self) -> dict[str, str]:
        """A digest of each part of the content, so that a change can be named."""
        weights = {"weights": digest(*chain.from_iterable(self.weights))} if self.weights else {}
        return {
            "networks": digest(self.networks),
            "nodes": digest(self.nodes),
            "edges": digest(self.space.directed, self.space.self_loops, *self.packed),
            "coordinates": digest(self.coordinates),
            "given_blocks": digest(self.given_blocks),
            **self.annotation_fingerprints(),
            "prior_mode": digest(self.prior_mode),
            **weights,
        }

    def annotation_fingerprints(self) -> dict[str, str]:
        if not self.covariates and self.persons is None:
            return {"labels": digest(self.labels)}
        covariates = digest(self.persons, *chain.from_iterable(self.covariates))
        return {"labels": digest(self.labels), "covariates": covariates}


def digest(*parts: object) -> str:
    total = hashlib.sha256()
    for part in parts:
        data = part.tobytes() if isinstance(part, np.ndarray) else json.dumps(part).encode()
        total.update(len(data).to_bytes(8, "little"))
        total.update(data)
    return total.hexdigest()
