"""Standard output and error that cannot bring a command down."""

import io
import logging
import os
import sys
import warnings
from typing import Any, TextIO


class _Outlet(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            return len(data)


def protect_streams() -> None:
    """A run goes on when its reader has gone, as after `| head`, and prints what its locale cannot spell."""
    sys.stdout, sys.stderr = _protected(sys.stdout), _protected(sys.stderr)


def hide_stray_warnings() -> None:
    """Libraries tell of connections and coroutines that were left open, often only as Python shuts down.

    Whatever cut them off has been reported in words. Asking for Dask's log shows these too.
    """
    if "DASK_LOGGING__DISTRIBUTED" not in os.environ:
        for name in ("asyncio", "aiohttp", "tornado"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        warnings.filterwarnings("ignore", "coroutine .* was never awaited", RuntimeWarning)


def _protected(stream: TextIO | None) -> TextIO:
    if stream is None:
        return open(os.devnull, "w", encoding="utf-8", errors="replace")
    if not isinstance(stream, io.TextIOWrapper) or stream not in (sys.__stdout__, sys.__stderr__):
        return stream
    stream.reconfigure(errors="backslashreplace")
    if stream.isatty():
        return stream
    outlet = io.BufferedWriter(_Outlet(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(outlet, stream.encoding, stream.errors, line_buffering=True)
