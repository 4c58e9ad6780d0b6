import json
import os
import pickle
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from dask_processes import wait_until
from netcohort.errors import NetcohortError
from netcohort.store import Folder
from netcohort.workspace import lock
from netcohort.workspace.lock import Lock, live_lease

RIVAL = ".netcohort/lock/rival.json"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.02)
    return Folder(tmp_path)


def leave_lease(folder, **changes):
    with Lock(folder):
        lease = live_lease(folder) | changes
    folder.write(RIVAL, json.dumps(lease).encode())
    return lease


@pytest.mark.parametrize("attempt", range(5))
def test_of_many_that_start_together_exactly_one_wins(folder, attempt):
    barrier = threading.Barrier(6, timeout=60)

    def contend(_):
        barrier.wait()
        try:
            with Lock(folder):
                barrier.wait()
                return "held"
        except NetcohortError as error:
            barrier.wait()
            return str(error)[:11]

    with ThreadPoolExecutor(6) as pool:
        assert sorted(pool.map(contend, range(6))) == ["another run"] * 5 + ["held"]
    assert folder.files() == []


def test_a_process_id_that_was_used_again_holds_no_lock(folder):
    leave_lease(folder, pid=1, process_started=-1000.0)
    assert live_lease(folder) is None
    with Lock(folder):
        assert not folder.exists(RIVAL)


def test_a_lease_from_another_machine_ends_when_it_falls_silent(folder, monkeypatch):
    monkeypatch.setattr(lock, "SILENCE_SECONDS", 0.1)
    leave_lease(folder, machine="elsewhere", updated=time.time() + 3600)
    with Lock(folder):
        assert not folder.exists(RIVAL)


def test_a_lease_from_another_machine_holds_while_it_changes_whatever_its_clock_says(folder):
    lease = leave_lease(folder, machine="elsewhere", host="node7", updated=0)

    def contend():
        with Lock(folder):
            pass

    with ThreadPoolExecutor(1) as pool:
        contender = pool.submit(contend)
        while not contender.done():
            lease["updated"] += 1
            folder.write(RIVAL, json.dumps(lease).encode())
            time.sleep(0.01)
    assert "on node7" in str(contender.exception())


def test_a_holder_publishes_progress_and_notices_losing_its_lease(folder):
    def is_lost():
        folder.remove(name for name in folder.files() if name.endswith(".json"))
        time.sleep(0.05)
        try:
            held.check()
        except NetcohortError as error:
            return "lost its lock" in str(error)
        return False

    with Lock(folder) as held:
        held.progress = {"stage": "sampling"}
        wait_until(lambda: live_lease(folder)["progress"] == {"stage": "sampling"}, "a heartbeat")
        held.check()
        wait_until(is_lost, "the loss")


@pytest.fixture
def apart(monkeypatch):
    """Every holder seems to be on another machine, and is soon taken for dead."""
    monkeypatch.setattr(lock, "_is_alive_here", lambda name, lease: None)
    monkeypatch.setattr(lock, "SILENCE_SECONDS", 0.1)


def stall_once(patch, owner, name, applies):
    """Hold up the first call whose arguments `applies` to. Returns events: it has stalled, it may go on."""
    original, stalled, resumed = getattr(owner, name), threading.Event(), threading.Event()

    def stalling(*arguments):
        if not stalled.is_set() and applies(*arguments):
            stalled.set()
            resumed.wait(60)
        return original(*arguments)

    patch.setattr(owner, name, stalling)
    return stalled, resumed


@pytest.mark.parametrize("place", ["before the write", "before the rename"])
def test_a_holder_that_stalls_in_its_heartbeat_does_not_come_back(folder, apart, monkeypatch, place):
    with Lock(folder) as first:
        target = (Folder, "write") if place == "before the write" else (os, "replace")
        stalled, resumed = stall_once(monkeypatch, *target, lambda *_: True)
        assert stalled.wait(60)
        with Lock(folder) as second:
            resumed.set()
            wait_until(lambda: first._lost, "the loss")
            assert len([name for name in folder.files() if name.endswith(".json")]) == 1
            second.folder.write("result", b"second")
            tasks_folder = pickle.loads(pickle.dumps(first.folder / "run.zarr"))
            for attempt in (
                lambda: first.folder.write("result", b"first"),
                lambda: first.folder.remove(["result"]),
                lambda: tasks_folder.write("posterior/partitions/c/0/0/0/0", b"first"),
            ):
                with pytest.raises(NetcohortError, match="lost its lock"):
                    attempt()
            second.check()
    assert (folder.files(), folder.read("result")) == (["result"], b"second")


@pytest.mark.parametrize("scheme", ["", "memory://"])
def test_a_commit_that_stalls_after_its_last_check_fails(tmp_path, monkeypatch, scheme):
    folder = Folder(f"{scheme}{tmp_path}")
    last_step = (type(folder.fs), "cp_file") if scheme else (os, "replace")
    with Lock(folder, ("run", 1)) as first, ThreadPoolExecutor(1) as pool:
        stalled, resumed = stall_once(monkeypatch, *last_step, lambda *paths: paths[-1].endswith("zarr.json"))
        commit = pool.submit(first.folder.write, "run.zarr/zarr.json", b"first")
        assert stalled.wait(60)
        with Lock(folder, ("run", 2)) as second:
            second.folder.write("run.zarr/zarr.json", b"second")
            resumed.set()
            with pytest.raises(NetcohortError, match="lost its lock"):
                commit.result()
    assert (folder.files(), folder.read("run.zarr/zarr.json")) == (["run.zarr/zarr.json"], b"second")


def test_only_a_later_driver_of_the_same_run_displaces_a_living_holder(folder):
    with Lock(folder, ("run", 2)):
        for attempt in (None, ("run", 1), ("other", 3)):
            with pytest.raises(NetcohortError, match="another run is writing"), Lock(folder, attempt):
                pass
