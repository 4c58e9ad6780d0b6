from functools import partial

import pytest

from netcohort.run.execution import execute
from runs import small_config, small_population


@pytest.fixture
def run(client):
    """`execute` on the module's embedded cluster."""
    return partial(execute, client=client, quiet=True)


@pytest.fixture(scope="session")
def noisy():
    """Four blocks of it leave the partition uncertain, so that equal draws mean equal random numbers."""
    return small_population(n_nodes=24, noise=0.2)


@pytest.fixture(scope="module")
def undisturbed(client, noisy, tmp_path_factory):
    stored = execute(small_config(tmp_path_factory.mktemp("undisturbed"), noisy), client, quiet=True)
    assert len({draw.tobytes() for draw in stored.partitions(0)[0]}) > 30
    return stored
