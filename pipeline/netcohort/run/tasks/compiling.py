"""Telling the user when Numba compiles, which takes long and happens only while its cache is cold."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

import numpy as np
from distributed import Client, fire_and_forget, get_worker
from numba.core.event import Event, Listener, install_listener

from netcohort_workers.kernels.cer.model.block import Block
from netcohort_workers.kernels.cer.sampling.chain import Chain
from netcohort_workers.partitions.prior import Prior

TOPIC = "netcohort-compiling"


class _FirstCompilation(Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._pending = [announce]

    def on_start(self, event: Event) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, event: Event) -> None:
        pass


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` if this process starts to compile; loading from the cache does not count."""
    with install_listener("numba:compile", _FirstCompilation(announce)):
        yield


@cache
def load_sampler() -> None:
    """Compile or load the sampler, once a process, so that no chain's time includes that."""
    block = Block(np.array([[0], [1]], np.uint64), np.zeros(1, np.uint64), 1)
    with announcing_compilation(_tell_the_client):
        Chain(block, Prior()).advance(1)


def load_on_workers(client: Client) -> None:
    """Have the workers load the sampler while they would otherwise wait for the client to split the nodes."""
    for worker in client.nthreads():
        key = f"load-kernels-{uuid.uuid4().hex}"
        fire_and_forget(client.submit(load_sampler, key=key, workers=worker, allow_other_workers=True))


def _tell_the_client() -> None:
    with suppress(ValueError):
        get_worker().log_event(TOPIC, {})
