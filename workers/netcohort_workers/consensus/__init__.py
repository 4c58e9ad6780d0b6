"""From sampled partitions to one partition, and how sure that one is."""

from netcohort_workers.consensus.comparison import expected_vi
from netcohort_workers.consensus.draws import Draws
from netcohort_workers.consensus.evidence_check import EvidenceCheck, Scored, check_evidence
from netcohort_workers.consensus.partitions import (
    adjusted_rand_index,
    relabel_by_size,
    scores,
    variation_of_information,
)
from netcohort_workers.consensus.search import Estimate, search_vi
from netcohort_workers.consensus.together import coclustering, coclustering_tree, count_together
from netcohort_workers.consensus.uncertainty import Assessment, Bound, CredibleBall, assess, credible_ball

__all__ = [
    "Assessment",
    "Bound",
    "CredibleBall",
    "Draws",
    "Estimate",
    "EvidenceCheck",
    "Scored",
    "adjusted_rand_index",
    "assess",
    "check_evidence",
    "coclustering",
    "coclustering_tree",
    "count_together",
    "credible_ball",
    "expected_vi",
    "relabel_by_size",
    "scores",
    "search_vi",
    "variation_of_information",
]
