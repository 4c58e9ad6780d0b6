"""Libraries tell of connections and coroutines that were left open, often only as Python shuts down.

Whatever cut them off has been reported in words, so netcohort's own processes do not print this.
"""

import logging
import os
import warnings

SHOW_LOGS = "DASK_LOGGING__DISTRIBUTED"
LOGGERS = ("asyncio", "aiohttp.client", "aiohttp.internal", "tornado.application", "tornado.general")


def hide_stray_warnings() -> None:
    """For good, unless Dask's log is asked for. Importing Dask would undo a level, but not a filter."""
    if SHOW_LOGS not in os.environ:
        for name in LOGGERS:
            logging.getLogger(name).addFilter(lambda _: False)
        warnings.filterwarnings("ignore", "coroutine .* was never awaited", RuntimeWarning)


def dask_setup(_: object) -> None:
    """Dask calls this in a worker that preloads this module."""
    hide_stray_warnings()
