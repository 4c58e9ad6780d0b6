"""A stored run with what has been worked out from it, so that a report computes nothing twice."""

from dataclasses import dataclass
from functools import cached_property

from netcohort.results.checks import PredictiveChecks, check_predictions
from netcohort.results.fit import Fit
from netcohort.results.interpretation import Interpretation, interpret
from netcohort.results.stored_run import StoredRun
from netcohort.results.summaries import ClusterSummary, summarise_clusters


@dataclass(frozen=True, eq=False)
class Study:
    run: StoredRun

    @cached_property
    def fit(self) -> Fit:
        return Fit.of(self.run)

    @property
    def interpretation(self) -> Interpretation:
        return interpret(self.run)

    @cached_property
    def summaries(self) -> list[ClusterSummary]:
        return summarise_clusters(self.fit, self.run.confidence)

    @cached_property
    def checks(self) -> PredictiveChecks:
        return check_predictions(self.fit, self.run.config.seed)
