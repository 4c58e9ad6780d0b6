"""Carrying out runs: what is left to do in an output folder, and doing it on a Dask cluster."""
