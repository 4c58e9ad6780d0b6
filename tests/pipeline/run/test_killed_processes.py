"""Signals to real processes. Each run must end with the draws of an undisturbed one."""

import os
import signal
from pathlib import Path

import psutil
import pytest

from dask_processes import DaskProcesses, wait_until
from faults import (
    CHECKPOINT_ALWAYS,
    assert_same_result,
    assert_untouched,
    finished_chains,
    run_command,
    set_trap,
    start_command,
)
from netcohort.config.loading import load_config
from netcohort.dask_cluster import open_client
from netcohort.errors import NetcohortError
from netcohort.results.stored_run import StoredRun
from netcohort.run import preparation
from netcohort.run.execution import execute
from netcohort.run.status import read_status
from runs import small_config, write_config

WITH_TRAPS = {"PYTHONPATH": str(Path(__file__).parents[2])}
ENDLESS = {"iterations": 20_000_000, "thin": 1000}


@pytest.mark.parametrize(
    ("pattern", "nth", "fewest_done"),
    [("input/packed/c", 1, 0), ("posterior/checksum/c", 2, 2), ("consensus/labels/c", 1, 4)],
)
def test_a_killed_client_blocks_nothing(run, tmp_path, noisy, undisturbed, pattern, nth, fewest_done):
    path = write_config(tmp_path, noisy)
    killed = run_command("run", path, trap=(pattern, nth, signal.SIGKILL), env=CHECKPOINT_ALWAYS)
    assert killed.returncode == -signal.SIGKILL, killed.stderr
    status, kept = read_status(tmp_path / "out"), finished_chains(tmp_path / "out")
    assert status["state"] == "interrupted"
    assert status["blocks_done"] == len(kept) >= fewest_done
    with pytest.raises(NetcohortError, match="is not finished"):
        StoredRun.open(tmp_path / "out")

    finished = run(load_config(path))
    assert_same_result(finished, undisturbed)
    assert_untouched(kept)
    assert finished.folder.files() == undisturbed.folder.files()


def test_killed_workers_and_clients_of_a_standing_cluster(tmp_path, noisy, undisturbed, monkeypatch):
    with DaskProcesses(tmp_path, env=WITH_TRAPS) as dask, open_client(dask.cluster_file) as client:
        on_two_workers = execute(small_config(tmp_path / "two", noisy), client, quiet=True)
        assert_same_result(on_two_workers, undisturbed)

        path = write_config(tmp_path / "client", noisy)
        with start_command("run", path, "--scheduler", dask.address) as process:
            # The command takes far longer to reach its first task than this takes.
            client.run(set_trap, "client/out/.*checksum/c", 1, signal.SIGKILL, process.pid)
            assert process.wait(timeout=120) == -signal.SIGKILL
        kept = finished_chains(tmp_path / "client/out")
        assert_same_result(execute(load_config(path), client, quiet=True), undisturbed)
        assert kept
        assert_untouched(kept)

        client.run(set_trap, r"worker/out/.*\.checkpoint$", token=tmp_path / "one worker only")
        monkeypatch.setattr(preparation, "CHECKPOINT_SECONDS", 0)
        assert_same_result(execute(small_config(tmp_path / "worker", noisy), client, quiet=True), undisturbed)
        assert {worker.poll() for worker in dask.workers} == {None, -signal.SIGKILL}


@pytest.mark.parametrize(("pattern", "nth"), [("posterior/checksum/c", 2), ("consensus/labels/c", 1)])
def test_a_killed_scheduler_is_reported(run, tmp_path, noisy, undisturbed, pattern, nth):
    config = small_config(tmp_path, noisy)
    with DaskProcesses(tmp_path, workers=1, env=WITH_TRAPS) as dask, open_client(dask.cluster_file) as client:
        client.run(set_trap, pattern, nth, signal.SIGKILL, dask.scheduler.pid)
        with pytest.raises(NetcohortError, match="lost the connection to the Dask scheduler"):
            execute(config, client, quiet=True)
    kept = finished_chains(config.output)
    assert_same_result(run(config), undisturbed)
    assert len(kept) >= 2
    assert_untouched(kept)


def test_a_second_run_is_refused_while_the_first_lives(run, tmp_path, noisy, undisturbed):
    path = write_config(tmp_path, noisy)
    with start_command("run", path, trap=("posterior/checksum/c", 2, signal.SIGSTOP)) as first:
        try:
            wait_until(lambda: psutil.Process(first.pid).status() == psutil.STATUS_STOPPED, "the trap")
            status = read_status(tmp_path / "out")
            assert (status["state"], status["process"]["pid"]) == ("running", first.pid)
            assert status["sampled"] >= 0.5
            second = run_command("run", path, "--overwrite")
        finally:
            first.send_signal(signal.SIGCONT)
        assert first.wait(timeout=120) == 0
    assert second.returncode == 1
    assert f"another run is writing to {tmp_path / 'out'} (process {first.pid}" in second.stderr
    assert_same_result(StoredRun.open(tmp_path / "out"), undisturbed)


def test_ctrl_c_stops_a_long_run_and_leaves_no_process(tmp_path, noisy):
    path = write_config(tmp_path, noisy, sampler=ENDLESS)
    with start_command("run", path, trap=("never", 1, 0), env=CHECKPOINT_ALWAYS) as process:
        try:
            wait_until(lambda: list(tmp_path.rglob("*.checkpoint")), "sampling")
            os.killpg(process.pid, signal.SIGINT)
            # Left to itself, the run would take many minutes.
            _, stderr = process.communicate(timeout=30)
        finally:
            process.kill()
    assert process.returncode == 130
    assert "Interrupted" in stderr and "Traceback" not in stderr
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    assert read_status(tmp_path / "out")["state"] == "interrupted"
    assert not list(tmp_path.rglob("lock/*.json"))
