"""What clusters say about their parameters and about further networks.

A network is the ascending indices of the pairs that it links, so cost follows the edges and never the pairs.
"""

from netcohort_workers.kernels.cer.prediction.cluster import ClusterPosterior
from netcohort_workers.kernels.cer.prediction.mixture import PosteriorPredictive
from netcohort_workers.kernels.cer.prediction.simulation import NetworkSampler

__all__ = ["ClusterPosterior", "NetworkSampler", "PosteriorPredictive"]
