"""Runs on a disk that fills up, stops or misbehaves."""

import os
import re
import shutil

import pytest

from dask_processes import wait_until
from faults import assert_same_result, assert_untouched, finished_chains
from netcohort.errors import NetcohortError
from netcohort.results.stored_run import StoredRun
from netcohort.run.status import read_status
from netcohort.store import Folder
from netcohort.store import folder as folder_module
from runs import small_config

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


def fill_disk(patch, pattern):
    """From the first file that matches, writes go to the device that is always full."""
    failures = []

    def open_on_disk(path, mode, **options):
        if "w" in mode and (failures or re.search(pattern, path)):
            failures.append(path)
            open(path, mode).close()
            path = "/dev/full"
        return open(path, mode, **options)

    patch.setattr(folder_module, "open", open_on_disk, raising=False)


def wait_for_tasks(client):
    """Tasks that were running when their run failed end by themselves."""
    wait_until(
        lambda: not any(client.run(lambda dask_worker: len(dask_worker.state.tasks)).values()), "tasks"
    )


@pytest.mark.parametrize(
    "pattern",
    [
        "run.zarr/zarr.json",
        "input/packed/c",
        "blocks/zarr.json",
        "posterior/checksum/c/3",
        "consensus/coclustering/c",
        r"out/summary\.json",
    ],
)
def test_a_full_disk_is_named_and_what_was_complete_is_kept(
    run, client, tmp_path, noisy, undisturbed, monkeypatch, pattern
):
    config = small_config(tmp_path, noisy)
    with monkeypatch.context() as patch:
        fill_disk(patch, pattern)
        with pytest.raises(NetcohortError, match=r"cannot write .*the disk is full"):
            run(config)
        wait_for_tasks(client)
    assert not list(tmp_path.rglob("*.partial"))
    kept = finished_chains(config.output)
    assert len(kept) == 4 or "consensus" not in pattern
    assert_same_result(run(config), undisturbed)
    assert_untouched(kept)


def test_a_task_that_fails_once_is_retried(run, tmp_path, noisy, undisturbed, monkeypatch):
    write, failures = Folder.write, [NetcohortError("a passing fault")]

    def flaky(folder, name, data):
        if folder.location(name).endswith("partitions/c/1/0/0/0") and failures:
            raise failures.pop()
        write(folder, name, data)

    monkeypatch.setattr(Folder, "write", flaky)
    assert_same_result(run(small_config(tmp_path, noisy)), undisturbed)
    assert not failures


def test_draws_that_are_damaged_during_the_run_are_redone(run, tmp_path, noisy, undisturbed, monkeypatch):
    write, victims = Folder.write, [tmp_path / "out/run.zarr/posterior/partitions/c/1/0/0/0"]

    def destructive(folder, name, data):
        write(folder, name, data)
        if folder.location(name).endswith("checksum/c/1/0") and victims:
            victims.pop().unlink()

    monkeypatch.setattr(Folder, "write", destructive)
    assert_same_result(run(small_config(tmp_path, noisy)), undisturbed)
    assert not victims


@pytest.mark.parametrize(
    ("pattern", "visible"),
    [
        ("replacement/posterior/checksum/c/3", "old"),
        ("replacement/consensus/zarr.json", "old"),
        ("replacement-is-complete", "old"),
        ("run.zarr/posterior/partitions/c/2", "new"),
        ("run.zarr/zarr.json", "new"),
        (r"out/clusters\.csv", "new"),
    ],
)
def test_an_overwrite_that_is_cut_off_leaves_one_whole_result(
    run, client, tmp_path, noisy, undisturbed, monkeypatch, pattern, visible
):
    old = run(small_config(tmp_path, noisy, blocks={"size": 12}, output="old"))
    shutil.copytree(old.output, tmp_path / "out")
    config = small_config(tmp_path, noisy)
    with monkeypatch.context() as patch:
        fill_disk(patch, pattern)
        with pytest.raises(NetcohortError, match="the disk is full"):
            run(config, overwrite=True)
        wait_for_tasks(client)

    found = StoredRun.open(config.output)
    if visible == "old":
        assert_same_result(found, old)
    else:
        assert (found.read("posterior/partitions") == undisturbed.read("posterior/partitions")).all()
        assert found.folder.read("summary.json") is None
    status = read_status(config.output)
    assert (status["state"], status["replacing"]) == ("complete", visible == "old")

    finished = run(config, overwrite=visible == "old")
    assert_same_result(finished, undisturbed)
    assert finished.folder.files() == undisturbed.folder.files()
