"""Telling the user when Numba compiles, which takes long and happens only while its cache is cold."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from distributed import Client, fire_and_forget, get_worker
from numba.core.event import Event, Listener, install_listener

from netcohort.run.tasks import kernels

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


def announcing_to_the_client() -> AbstractContextManager[None]:
    return announcing_compilation(_tell_the_client)


def load_sampler(name: str = "cer") -> kernels.Kernel:
    kernel = kernels.load(name)
    with announcing_to_the_client():
        kernel.warm_up()
    return kernel


def _warm_up() -> None:
    """A task cannot return a module."""
    load_sampler()


def load_on_workers(client: Client) -> None:
    """Have the workers load the sampler while they would otherwise wait for the client to split the nodes."""
    for worker in client.nthreads():
        key = f"load-kernels-{uuid.uuid4().hex}"
        fire_and_forget(client.submit(_warm_up, key=key, workers=worker, allow_other_workers=True))


def _tell_the_client() -> None:
    with suppress(ValueError):
        get_worker().log_event(TOPIC, {})
