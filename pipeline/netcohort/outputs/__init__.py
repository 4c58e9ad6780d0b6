"""The files that users open: `clusters.csv` and `summary.json`."""
