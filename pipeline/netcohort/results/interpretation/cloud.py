"""A population as a cloud of points: its edges, or where it has weights each network's ranks of them."""

import numpy as np

from netcohort.population import Population
from netcohort_workers.interpretation.points import Points, as_points, width_for


class Cloud:
    def __init__(self, population: Population) -> None:
        self.population = population
        self.vectors = population.vectors().ranked()
        self._width = width_for(population.n_networks, population.space.n_pairs)
        self.points = as_points(self.vectors, self._width)
        """Centred."""
        self._centre = self.points.mean(axis=0, dtype=np.float64).astype(np.float32)
        self.points -= self._centre
        entries = sum(map(population.space.n_edges, self.vectors.supports))
        self.step = float(self.vectors.moments()[1].sum() / entries) if entries else 1.0
        """The squared distance that an average edge makes."""

    def place(self, new: Population) -> Points:
        return as_points(new.vectors().ranked(), self._width) - self._centre
