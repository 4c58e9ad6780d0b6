"""The fitted model, in memory: all that summaries and predictions need from a run."""

from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from netcohort.errors import InputError
from netcohort.population import Population
from netcohort.results.stored_run import StoredRun
from netcohort_workers.kernels.cer.prediction import ClusterPosterior, PosteriorPredictive
from netcohort_workers.kernels.cer.prediction.edges import Edges
from netcohort_workers.partitions.prior import Prior

if TYPE_CHECKING:
    from netcohort_workers.kernels.correlated.model import Model


@dataclass(frozen=True, eq=False)
class Fit:
    """The model on the full graph. Under CER a cluster has one dispersion, also when it came from blocks."""

    population: Population
    prior: Prior
    prior_mode: Edges
    labels: NDArray[np.int64]
    """The final partition, numbered from 1."""
    draws: NDArray[np.integer] | None = None
    """Draws × networks, of a one-block run only: draws pooled over blocks are no posterior."""
    correlated: "Model | None" = None

    @classmethod
    def of(cls, run: StoredRun) -> Self:
        if run.kernel == "correlated":
            return cls(
                run.population, run.prior, run.prior_mode_edges, run.labels, None, run.correlated_model()
            )
        draws = run.partitions(0).reshape(-1, len(run.labels)) if run.n_blocks == 1 else None
        return cls(run.population, run.prior, run.prior_mode_edges, np.asarray(run.labels, np.int64), draws)

    @property
    def kernel(self) -> str:
        return "cer" if self.correlated is None else "correlated"

    def need_cer(self, what: str) -> None:
        if self.correlated is not None:
            raise InputError(
                f"only the cer kernel has {what}. This run used the correlated kernel, which models how "
                "networks differ and not their edges; set model.kernel to cer for that"
            )

    def members(self, number: int) -> NDArray[np.int64]:
        if not isinstance(number, Integral) or not 1 <= number <= self.n_clusters:
            raise InputError(f"there is no cluster {number!r}: they are numbered from 1 to {self.n_clusters}")
        return np.flatnonzero(self.labels == number)

    @property
    def n_clusters(self) -> int:
        return int(self.labels.max())

    @cached_property
    def networks(self) -> list[Edges]:
        return [self.population.edges(network) for network in range(self.population.n_networks)]

    @cached_property
    def given_partition(self) -> PosteriorPredictive:
        return self._predictive(self.labels)

    @cached_property
    def posterior_mean(self) -> PosteriorPredictive:
        """Averaged over the draws where they are a posterior, and given the final partition otherwise."""
        return self.given_partition if self.draws is None else self._predictive(self.draws)

    def cluster(self, number: int) -> ClusterPosterior:
        self.members(number)
        if number not in self._clusters:
            self._clusters[number] = self.given_partition.component(number - 1)
        return self._clusters[number]

    @cached_property
    def _clusters(self) -> dict[int, ClusterPosterior]:
        return {}

    def _predictive(self, partitions: NDArray[np.integer]) -> PosteriorPredictive:
        self.need_cer("probabilities of edges and of whole networks")
        n_pairs = self.population.space.n_pairs
        return PosteriorPredictive(self.networks, self.prior_mode, n_pairs, self.prior, partitions)

    def __getstate__(self) -> dict[str, Any]:
        """The caches are many times the size of the packed networks, and are left behind."""
        return {field.name: getattr(self, field.name) for field in fields(self)}
