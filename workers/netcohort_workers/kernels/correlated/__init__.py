"""The correlated kernel: clusters of Gaussian edge vectors that share one unknown covariance."""
