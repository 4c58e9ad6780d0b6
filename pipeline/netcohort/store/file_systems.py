"""The file systems that may hold an output."""

import os

from netcohort.errors import InputError

TESTED = ("file", "local", "s3", "s3a", "memory")
"""On these a write is all or nothing, a listing is up to date, and several threads may write at once."""


def check_output(url: str | os.PathLike[str]) -> None:
    """Refuse any other before it is contacted. A stored run can be read from wherever fsspec reaches."""
    protocol, is_url, _ = os.fspath(url).partition("://")
    if is_url and protocol not in TESTED:
        raise InputError(
            f"output: netcohort does not write to {protocol}://, where it cannot promise whole files and one "
            "writer at a time; use a local or mounted folder or an s3:// URL, and copy the result afterwards"
        )
