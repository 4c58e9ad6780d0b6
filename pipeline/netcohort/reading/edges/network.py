"""One network as it was read, before the population's node set is known."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from netcohort.config.data import DataConfig
from netcohort_workers.pairs import PairSpace, Weighted


@dataclass(eq=False)
class LocalNetwork:
    """A binary network on the nodes that its own file mentions."""

    place: str
    """Where it was read, for messages."""
    nodes: tuple[str, ...] | int
    """The nodes' names, or their number if they have none."""
    complete: bool
    """Whether these are all the nodes, as in a matrix. An edge list leaves out isolated ones."""
    packed: NDArray[np.uint8]
    pending: NDArray[np.floating] | None = None
    """The edges' weights, while `data.density` waits for the number of nodes."""
    weights: Weighted | None = None
    """As `kept_weights` gives them, where `data.weights` is true."""
    name: str | None = None
    """None for a network that is named after its file."""
    path: str | None = None
    format: str = ""
    """For a network from a table, the value of `data.format` that it was read as."""
    is_text: bool = False
    form: str = ""
    """How it was understood, in words."""
    notes: list[str] = field(default_factory=list)
    """Warnings, worded to be the same for every network that they apply to."""

    @property
    def n_nodes(self) -> int:
        return self.nodes if isinstance(self.nodes, int) else len(self.nodes)

    @property
    def nbytes(self) -> int:
        return self.packed.nbytes + sum(part.nbytes for part in self.weights or ())


def pair_space(n_nodes: int, data: DataConfig) -> PairSpace:
    return PairSpace(n_nodes, data.directed, data.self_loops)
