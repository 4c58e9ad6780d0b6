"""How large a population may be. Sizes are checked before anything of that size is allocated."""

from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from netcohort.errors import InputError

MAX_NETWORKS = 100_000
MAX_NODES = 1_000_000

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def machine_memory() -> int:
    """Bytes of memory that this machine, or the container on it, has."""
    total = psutil.virtual_memory().total
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            total = min(total, int(Path(path).read_text()))
    return total


def check_memory(needed: float, place: str, purpose: str, remedy: str = "use a larger machine") -> None:
    if needed > machine_memory():
        raise InputError(
            f"{place}: {purpose} needs about {needed / 1e9:,.1f} GB of memory and this machine has "
            f"{machine_memory() / 1e9:,.1f} GB; {remedy}"
        )


def check_networks(count: int, place: str) -> None:
    if count > MAX_NETWORKS:
        raise InputError(
            f"{place}: {count:,} networks are over the limit of {MAX_NETWORKS:,}; "
            "check that this is the data you meant, or analyse a part of it"
        )


def check_nodes(count: int, place: str) -> None:
    if count > MAX_NODES:
        raise InputError(
            f"{place}: {count:,} nodes are over the limit of {MAX_NODES:,}; "
            "check that this is the data you meant, or use a coarser node set"
        )


def check_dense(n_nodes: int, item_bytes: int, place: str) -> None:
    check_nodes(n_nodes, place)
    needed = (4 * item_bytes + 4) * n_nodes**2
    check_memory(needed, place, f"a dense matrix of {n_nodes:,} nodes", "save edge lists or sparse matrices")
