import json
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
