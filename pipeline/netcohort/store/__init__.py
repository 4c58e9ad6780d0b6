"""The output folder and its Zarr store: the format, and how it is written and read safely."""

from netcohort.store.folder import Folder
from netcohort.store.stored_run import StoredRun

__all__ = ["Folder", "StoredRun"]
