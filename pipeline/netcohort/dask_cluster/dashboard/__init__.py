"""The netcohort page of the Dask dashboard. This code runs in the scheduler's process."""
