"""What clusters mean, for any kernel: their covariates, the pairs that part them, and the odd networks."""
