"""All that netcohort needs of Numba and Numba does not promise. Without it, runs are only slower.

Numba's public cache trusts its files: an empty one raises, and a damaged one can crash the process.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from llvmlite.binding import parse_assembly

from netcohort_workers.compiled import seal

_LIBRARY_METHODS = ("_optimize_final_module", "_finalize_final_module", "_get_module_for_linking")


def uncounted_references() -> dict[str, bool]:
    """The option that compiles a function without reference counts."""
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        if hasattr(CPUTargetOptions, "_nrt"):
            return {"_nrt": False}
    return {}


def deferred_machine_code() -> dict[str, Any]:
    """The option that leaves a function as LLVM code, for callers to optimise as a part of themselves.

    Numba would optimise it and make machine code of it, and again inside each caller up the call chain.
    """
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}
    if not all(hasattr(JITCodeLibrary, name) for name in _LIBRARY_METHODS):
        return {}

    class DeferredLibrary(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            """The code is kept for linking. Only the variables, to which Numba writes, are loaded."""
            self._finalized = True
            names = [each.name for each in self._get_module_for_linking().global_variables]
            lines = [f'@"{name}" = common global i8* null' for name in names if "NumbaEnv" in name]
            self._final_module = parse_assembly("\n".join(lines))
            super()._finalize_final_module()

    class DeferringCompiler(Compiler):
        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments)
            self.state.library = DeferredLibrary(self.state.targetctx.codegen(), "step")

    return {"pipeline_class": DeferringCompiler}


def attach_sealed_cache(dispatcher: Any, function: Callable[..., Any]) -> bool:
    """Cache a function in Numba's `CACHE_DIR`, checked before each load. False if Numba has changed."""
    try:
        from numba.core.caching import FunctionCache
        from numba.core.runtime import rtsys
    except ImportError:
        return False
    if not hasattr(dispatcher, "_cache") or not hasattr(FunctionCache, "_load_overload"):
        return False

    class SealedCache(FunctionCache):
        def load_overload(self, sig: Any, target_context: Any) -> Any:
            """Numba's own imports all that it needs to compile, SciPy included. The runtime is enough."""
            seal.discard_if_broken(Path(self.cache_path))
            rtsys.initialize(target_context)
            # Another process may be rebuilding these files, or they may be damaged and beyond deleting.
            with suppress(Exception):
                return self._load_overload(sig, target_context)
            return None

        def save_overload(self, sig: Any, data: Any) -> None:
            # A full disk costs the next run time, and this one nothing.
            with suppress(Exception):
                seal.discard_if_broken(Path(self.cache_path))
                super().save_overload(sig, data)
                seal.renew(Path(self.cache_path))

    dispatcher._cache = SealedCache(function)
    return True
