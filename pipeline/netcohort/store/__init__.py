"""The Zarr store: its format, and how it is written and read safely."""

from netcohort.store.folder import Folder

__all__ = ["Folder"]
