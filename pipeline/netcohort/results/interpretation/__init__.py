"""What a run's clusters mean. All of it follows from the population and the clusters, whatever the kernel."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from netcohort.population import Population
from netcohort.results.interpretation.associations import DENSITY, LEVEL, AssociationRow, cluster_associations
from netcohort.results.interpretation.axes import Variation, main_variation
from netcohort.results.interpretation.cloud import Cloud
from netcohort.results.interpretation.density import density_share
from netcohort.results.interpretation.differences import Differences, cluster_differences
from netcohort.results.interpretation.quality import Quality, check_quality
from netcohort.results.interpretation.screening import Screening
from netcohort.results.stored_run import StoredRun
from netcohort_workers.interpretation.centres import Centres


@dataclass(frozen=True, eq=False)
class Interpretation:
    population: Population
    labels: NDArray[np.int64]
    """The clusters, numbered from 1."""
    seed: int = 0
    screened: Screening | None = None
    """Of this population, if it is at hand."""

    @cached_property
    def associations(self) -> list[AssociationRow]:
        return cluster_associations(self.population, self.labels, self.seed)

    @cached_property
    def differences(self) -> list[Differences]:
        return cluster_differences(self._cloud, self.labels, self.seed)

    @property
    def follows_density(self) -> float | None:
        """Cohen's κ of sorting by density, where the clusters mostly follow it."""
        row = next(row for row in self.associations if row.covariate == DENSITY)
        return density_share(self.population, self.labels, self.differences) if row.p_value <= LEVEL else None

    @cached_property
    def variation(self) -> Variation:
        return main_variation(self._cloud, self.seed)

    @cached_property
    def quality(self) -> Quality:
        return check_quality(self._screening, self._centres, self.labels)

    def outliers(self, new: Population) -> NDArray[np.bool_]:
        """Which new networks are far from every cluster, empty or truncated."""
        far = self._centres.distances(self._cloud.place(new)) > self._centres.fence
        return far | self._screening.are_incomplete(new)

    @cached_property
    def _cloud(self) -> Cloud:
        return self.screened.cloud if self.screened else Cloud(self.population)

    @cached_property
    def _screening(self) -> Screening:
        return self.screened or Screening(self._cloud)

    @cached_property
    def _centres(self) -> Centres:
        return Centres(self._cloud.points, self.labels - 1, self._cloud.step)


_KNOWN: WeakKeyDictionary[StoredRun, Interpretation] = WeakKeyDictionary()


def interpret(run: StoredRun, screened: Screening | None = None) -> Interpretation:
    """One for each opened run, which its tables and its report share."""
    if run not in _KNOWN:
        _KNOWN[run] = Interpretation(run.population, run.labels, run.config.seed, screened)
    return _KNOWN[run]
