"""The one place that sets Numba's options.

Every compiled function releases the GIL, since Dask takes a worker that holds it for long to be dead. None
uses fast-math, so sums keep their order and draws do not depend on the width of the processor's vectors.
None allocates an array, and so none counts references, which would cost more than a short function's work.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numba.extending
import numpy as np

from netcohort_workers.compiled.cache import enable_cache
from netcohort_workers.compiled.internals import deferred_machine_code, uncounted_references

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a callee once more for each literal that it is called with, unless the literal is cast.
plain_int: Any = np.int64
plain_bool: Any = np.bool_

_njit: Any = numba.njit
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **uncounted_references()}
_STEP_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, **deferred_machine_code()}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    dispatcher = _njit(**_OPTIONS)(function)
    enable_cache(dispatcher, function)
    return cast(Function, dispatcher)


def step(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that returns no array.

    It gets no Python wrapper and no machine code of its own, which shortens compilation.
    """
    return cast(Function, _njit(**_STEP_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A `step` that is always inlined: one of a few lines, or one with a single, busy caller."""
    return cast(Function, _njit(forceinline=True, **_STEP_OPTIONS)(function))


def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    """Define an operation by its LLVM instructions. Compiled code calls it without the first argument."""
    return numba.extending.intrinsic(function)
