"""Turning whatever a third-party parser raises on a bad file into one message."""

from collections.abc import Iterator
from contextlib import contextmanager

from netcohort.errors import InputError, NetcohortError


@contextmanager
def parsing(place: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (NetcohortError, ImportError):
        raise
    except Exception as error:
        cause = (str(error) or type(error).__name__).splitlines()[0][:200]
        raise InputError(
            f"{place}: cannot be read as {kind} ({cause}); "
            "if it is truncated or damaged, copy or save it again"
        ) from error
