"""The Dask graph of a run. Tasks read and write the store, return little, and can be repeated safely."""
