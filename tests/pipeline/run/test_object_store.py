"""An output on an S3-compatible server on loopback."""

import os

import pytest
from moto.server import ThreadedMotoServer
from s3fs import S3FileSystem

from dask_processes import DaskProcesses
from faults import assert_same_result, run_command
from netcohort.errors import NetcohortError
from netcohort.results.stored_run import StoredRun
from netcohort.run.status import read_status
from netcohort.store import Folder
from netcohort.workspace.lock import Lock
from runs import small_config, write_config

KEY, SECRET = "dummy-key-4711", "dummy-secret-0815"


@pytest.fixture(scope="module", autouse=True)
def server():
    moto = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    settings = {
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "no_proxy": "127.0.0.1",
    }
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
            patch.delenv(name)
        for name, value in settings.items():
            patch.setenv(name, value)
        moto.start()
        patch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{moto.get_host_and_port()[1]}")
        S3FileSystem.clear_instance_cache()
        S3FileSystem().mkdir("cohort")
        yield
        S3FileSystem.clear_instance_cache()
        moto.stop()


def test_workers_that_share_no_output_disk(tmp_path, noisy, undisturbed):
    path = write_config(tmp_path, noisy, output="s3://cohort/first run")
    with DaskProcesses(tmp_path, workers=1, threads=2) as dask:
        done = run_command("run", path, "--scheduler", dask.address)
    assert done.returncode == 0, done.stderr
    stored = StoredRun.open("s3://cohort/first run")
    assert_same_result(stored, undisturbed)
    assert stored.folder.files() == undisturbed.folder.files()
    assert stored.dataset("consensus").labels.values.tolist() == undisturbed.labels.tolist()

    texts = [done.stdout, done.stderr, dask.log("scheduler"), dask.log("worker-0")]
    texts += [stored.folder.read(name).decode("latin-1") for name in stored.folder.files()]
    assert not any(KEY in text or SECRET in text for text in texts)


def test_a_second_run_is_refused(run, tmp_path):
    with Lock(Folder("s3://cohort/second")), pytest.raises(NetcohortError, match="another run is writing"):
        run(small_config(tmp_path, output="s3://cohort/second"))


def test_overwriting_and_repair_behind_a_url(run, tmp_path, noisy, undisturbed):
    """In fsspec's memory file system, which takes the same code path in a tenth of the time."""
    folder = Folder(f"memory://{tmp_path}")
    config = small_config(tmp_path, noisy, output=folder.url)
    run(small_config(tmp_path, noisy, output=folder.url, blocks={"size": "all"}))
    run(config, overwrite=True)
    assert folder.files() == undisturbed.folder.files()
    folder.remove(["run.zarr/posterior/partitions/c/3/0/0/0"])
    assert read_status(folder.url)["damaged_blocks"] == [3]
    assert_same_result(run(config), undisturbed)


def test_a_missing_bucket_is_reported_and_not_made(run, tmp_path):
    with pytest.raises(NetcohortError, match=r"cannot write s3://absent/.*bucket does not exist"):
        run(small_config(tmp_path, output="s3://absent/run"))
    assert S3FileSystem().ls("", refresh=True) == ["cohort"]
