import pytest

from netcohort.dask_cluster import open_client


@pytest.fixture(scope="module")
def client():
    with open_client() as opened:
        yield opened
