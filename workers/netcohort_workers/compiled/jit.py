"""The one place that sets Numba's options and says where compiled kernels are cached.

Every kernel releases the GIL, since Dask takes a worker that holds it for long to be dead. None uses
fast-math, so sums keep their order and draws do not depend on the width of the processor's vectors.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a callee once more for each literal that it is called with, unless the literal is cast.
plain_int: Any = np.int64
plain_bool: Any = np.bool_

_PACKAGE = Path(__file__).parents[1]
_SHARED_BY_ALL = ("compiled", "model")
_njit: Any = numba.njit
_config: Any = numba.config
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    folder = _cache_folder(function.__module__.split(".")[1])
    users_setting = _config.CACHE_DIR
    _config.CACHE_DIR = str(folder)
    try:
        return cast(Function, _njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        _config.CACHE_DIR = users_setting


def step(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates and returns no array.

    It gets no Python wrapper, which shortens compilation, and counts no references, which would cost
    more than the work of a short function.
    """
    return cast(Function, _njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A `step` of a few lines that is always inlined."""
    return cast(Function, _njit(no_cpython_wrapper=True, _nrt=False, forceinline=True, **_OPTIONS)(function))


def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    """Define an operation by its LLVM instructions. Kernels call it without the first argument."""
    return numba.extending.intrinsic(function)


@cache
def _cache_folder(stage: str) -> Path | None:
    """A folder named after the sources that a stage's kernels can call.

    Numba notices a change to a kernel's own file only, and would keep stale code for its callees.
    """
    root = cache_root()
    if root is None:
        return None
    digest = hashlib.sha256()
    for name in sorted({stage, *_SHARED_BY_ALL}):
        for source in sorted((_PACKAGE / name).glob("*.py")):
            digest.update(source.read_bytes())
    return root / f"{stage}-{digest.hexdigest()[:16]}"


@cache
def cache_root() -> Path | None:
    """The first writable place for the cache, never inside the install, which may be read-only."""
    user = os.getuid() if hasattr(os, "getuid") else None
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    candidates = [Path(home, "netcohort"), Path(tempfile.gettempdir(), f"netcohort-{user}")]
    if os.environ.get("NUMBA_CACHE_DIR"):
        candidates.insert(0, Path(os.environ["NUMBA_CACHE_DIR"], "netcohort"))
    for folder in candidates:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so a folder that another user owns is not to be trusted.
            if user in (None, folder.stat().st_uid):
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        except OSError:
            continue
    return None
