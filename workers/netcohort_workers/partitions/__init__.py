"""What every kernel needs to know of partitions: their prior, and trees over the networks."""
