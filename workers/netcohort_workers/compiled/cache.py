"""Where compiled kernels are kept on disk, and loading them quickly."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).parents[1]
_SHARED_BY_ALL = ("compiled", "partitions")
_config: Any = numba.config


class _KernelCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba first imports all that it would need to compile, SciPy included; kernels need its runtime."""
        if not hasattr(self, "_load_overload"):
            return super().load_overload(sig, target_context)
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # A full disk costs the next run time, and this one nothing.
            super().save_overload(sig, data)


def open_cache(function: Callable[..., Any]) -> Any:
    stage, kernel, *_ = *function.__module__.split(".")[1:], ""
    folder = _cache_folder(f"{stage}/{kernel}" if stage == "kernels" else stage)
    if folder is None:
        return NullCache()
    users_setting, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
    try:
        return _KernelCache(function)
    finally:
        _config.CACHE_DIR = users_setting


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
        for source in sorted((_PACKAGE / name).rglob("*.py")):
            digest.update(source.read_bytes())
    return root / f"{Path(stage).name}-{digest.hexdigest()[:16]}"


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
