"""Which networks are scans of one person, and so must be permuted together."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from netcohort.population import Population
from netcohort.reading.study.paths import people

BY_LABEL = "labels"
_FEWEST_LABELS = 8

_people = lru_cache(maxsize=1)(people)


class Units:
    def __init__(self, population: Population) -> None:
        unknown = (None,) * population.n_networks
        given = population.persons or unknown
        named = given if all(given) else _people(population.networks)
        self.persons = _codes(one or other for one, other in zip(given, named, strict=True))
        """From the input, or else from the network's name. A network with neither is a person of its own."""
        self.n_persons = int(self.persons.max()) + 1
        self.labels = _codes(population.labels or unknown)
        self._may_be_labels = population.persons is None and self.n_persons == population.n_networks

    def labels_are_units(self, values: NDArray[np.int64], are_numbers: bool) -> bool:
        """Whether the labels look like persons: they are many, and a covariate never varies within one.

        `values` are codes, with -1 for a missing one. Categories that only rename the labels say nothing.
        """
        known = values >= 0
        labels = self.labels[known]
        sizes = np.bincount(labels)
        if not self._may_be_labels or np.count_nonzero(sizes > 1) < _FEWEST_LABELS:
            return False
        n_labels = np.count_nonzero(sizes)
        is_constant = len(np.unique(labels * (values.max() + 1) + values[known])) == n_labels
        return bool(is_constant and (are_numbers or len(np.unique(values[known])) < n_labels))


def _codes(names: Iterable[str | None]) -> NDArray[np.int64]:
    codes: dict[object, int] = {}
    return np.array([codes.setdefault(name or index, len(codes)) for index, name in enumerate(names)])
