"""Where compiled functions are kept on disk."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

from netcohort_workers.compiled.internals import attach_sealed_cache

_PACKAGE = Path(__file__).parents[1]
_SHARED_BY_ALL = ("compiled", "partitions")
_config: Any = numba.config


def enable_cache(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Each function has a folder of its own. Where none can be written, it is compiled in every process."""
    stage, kernel, *_ = *function.__module__.split(".")[1:], ""
    folder = _cache_folder(f"{stage}/{kernel}" if stage == "kernels" else stage)
    if folder is None:
        return
    folder /= f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
    users_setting, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
    try:
        with suppress(RuntimeError, OSError):
            if not attach_sealed_cache(dispatcher, function):
                for file in folder.rglob("*.nb[ic]"):
                    if not file.stat().st_size:
                        file.unlink()
                dispatcher.enable_caching()
    finally:
        _config.CACHE_DIR = users_setting


@cache
def _cache_folder(stage: str) -> Path | None:
    """A folder named after the sources that a stage's functions can call.

    Numba notices a change to a function's own file only, and would keep stale code for its callees.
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
