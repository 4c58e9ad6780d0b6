"""Telling the user when Numba compiles, which takes long and happens only while its cache is cold."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress

from distributed import Client, get_worker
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


@contextmanager
def loading_on_workers(client: Client) -> Iterator[None]:
    """Have the workers load the sampler while they would otherwise wait for the nodes to be split.

    With `fire_and_forget`, the scheduler would keep for ever a task that ends before that request arrives.
    """
    with ExitStack() as stack:
        for worker in client.nthreads():
            key = f"load-kernels-{uuid.uuid4().hex}"
            stack.callback(client.submit(_warm_up, key=key, workers=worker, allow_other_workers=True).release)
        yield


def _tell_the_client() -> None:
    with suppress(ValueError):
        get_worker().log_event(TOPIC, {})
