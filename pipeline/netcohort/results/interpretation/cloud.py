"""A population as a cloud of points: its edges, or where it has weights each network's ranks of them."""

import numpy as np

from netcohort.population import Population
from netcohort_workers.interpretation.points import Points, as_points, squared_lengths, width_for


class Cloud:
    def __init__(self, population: Population) -> None:
        self.population = population
        self.vectors = population.vectors().ranked()
        self._width = width_for(population.n_networks, population.space.n_pairs)
        self.points = as_points(self.vectors, self._width)
        """Centred."""
        self._centre = self.points.mean(axis=0, dtype=np.float64).astype(np.float32)
        self.points -= self._centre
        self.step = 1.0
        """The squared distance that one edge makes; with weights, their variance for each entry."""
        if self.vectors.values is not None and (variance := squared_lengths(self.points).sum()):
            self.step = float(variance / sum(map(len, self.vectors.values)))

    def place(self, new: Population) -> Points:
        return as_points(new.vectors().ranked(), self._width) - self._centre
