"""Cluster a population of networks that share one node set.

`run` carries out a config and `open_run` opens a finished run; both give a `Result`. `submit` hands a
config to a standing Dask cluster. `NetworkMixture` is the same analysis as a scikit-learn style estimator,
and `minimize_vi` is the partition search alone.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from netcohort.errors import InputError, NetcohortError
from netcohort.version import __version__

if TYPE_CHECKING:
    from netcohort.api.estimator import NetworkMixture
    from netcohort.api.result import Result
    from netcohort.api.runs import open_run, run
    from netcohort.api.submitted_run import SubmittedRun, submit
    from netcohort.reading.draws import minimize_vi

__all__ = [
    "InputError",
    "NetcohortError",
    "NetworkMixture",
    "Result",
    "SubmittedRun",
    "__version__",
    "minimize_vi",
    "open_run",
    "run",
    "submit",
]

# Python names a sub-package in its parent once, when it is first imported. Importing `run/` now and dropping
# that name leaves `netcohort.run` to the function, whatever is imported later.
import_module("netcohort.run")
globals().pop("run", None)

# Imported on first use, so that the command line starts without Dask, Numba or pandas.
_HOMES = {
    "NetworkMixture": "netcohort.api.estimator",
    "Result": "netcohort.api.result",
    "SubmittedRun": "netcohort.api.submitted_run",
    "minimize_vi": "netcohort.reading.draws",
    "open_run": "netcohort.api.runs",
    "run": "netcohort.api.runs",
    "submit": "netcohort.api.submitted_run",
}

if not TYPE_CHECKING:  # Or type checkers would accept any misspelt name.

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'netcohort' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
