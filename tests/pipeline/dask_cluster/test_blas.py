"""With two BLAS threads the Gram matrix of weighted networks rounds otherwise, and other draws follow."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy  # noqa: F401 (it loads BLAS)
import pytest
from distributed import Client
from threadpoolctl import threadpool_info, threadpool_limits

from netcohort.dask_cluster import open_client, preflight

OVER_TCP = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


def threads():
    return min(library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas")


@pytest.fixture
def two_threads():
    def set_from_a_thread_that_ends(count):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(threadpool_limits, count, "blas").result()

    before = threads()
    set_from_a_thread_that_ends(2)
    yield
    set_from_a_thread_that_ends(before)


@pytest.mark.parametrize(
    "connect", [open_client, partial(Client, processes=False, set_as_default=False, **OVER_TCP)]
)
def test_workers_keep_to_one_thread_until_the_last_run_ends(tmp_path, two_threads, connect):
    with connect() as client:
        with preflight(client, tmp_path / "first"):
            with preflight(client, tmp_path / "second"):
                assert client.submit(threads).result() == 1
            assert threads() == 1
        assert threads() == 2
