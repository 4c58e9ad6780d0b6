"""`type: local`, kept up by `netcohort cluster`."""

import json
import os
import signal
import socket
import subprocess
import sys

import psutil
import pytest

from dask_processes import DaskProcesses, make_certificate, wait_until
from faults import start_command
from netcohort.dask_cluster import open_client
from netcohort.errors import NetcohortError
from netcohort.run.execution import execute
from runs import small_config, write_config


def test_a_standing_cluster_serves_runs_on_loopback_and_leaves_nothing(tmp_path):
    file, log = tmp_path / "cluster.yaml", tmp_path / "log"
    settings = {"type": "local", "processes": 2, "threads": 3, "memory_limit": "3GB"}
    settings |= {"scheduler_file": "scheduler.json", "tls": make_certificate(tmp_path)}
    file.write_text(json.dumps(settings))
    with log.open("w") as output:
        command = [sys.executable, "-m", "netcohort", "cluster", file]
        standing = subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True)
    try:
        wait_until(lambda: "Ctrl-C" in log.read_text() or standing.poll() is not None, "the cluster")
        assert "Scheduler: tls://127.0.0.1:" in log.read_text()
        family = [psutil.Process(standing.pid), *psutil.Process(standing.pid).children(recursive=True)]
        assert {end.laddr.ip for member in family for end in member.net_connections()} == {"127.0.0.1"}

        with open_client(file) as client:
            assert client.cluster is None
            workers = client.scheduler_info()["workers"].values()
            assert [(worker["nthreads"], worker["memory_limit"]) for worker in workers] == [(3, 3e9)] * 2
            assert execute(small_config(tmp_path), client, quiet=True).summary["scores"]["ari"] == 1

        os.killpg(standing.pid, signal.SIGINT)
        assert standing.wait(60) == 0
        wait_until(lambda: not any(map(is_alive, family)), "the workers to end")
    finally:
        DaskProcesses.kill(standing)
    assert not (tmp_path / "scheduler.json").exists()
    assert "Traceback" not in log.read_text()


def test_ctrl_c_while_workers_start_is_quiet_and_leaves_nothing(tmp_path):
    (tmp_path / "c.yaml").write_text("type: local")
    never = ("^$", 1, signal.SIGINT)
    arguments = ("run", write_config(tmp_path), "--cluster", tmp_path / "c.yaml")
    with start_command(*arguments, trap=never) as process:
        try:
            # The first child is multiprocessing's resource tracker.
            wait_until(lambda: len(psutil.Process(process.pid).children()) > 1, "a worker process")
            family = psutil.Process(process.pid).children()
            os.killpg(process.pid, signal.SIGINT)
            _, stderr = process.communicate(timeout=120)
        finally:
            DaskProcesses.kill(process)
    assert process.returncode == 130
    assert stderr.startswith("Interrupted") and stderr.count("\n") == 1, stderr
    wait_until(lambda: not any(map(is_alive, family)), "the workers to end")


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_port_in_use_is_reported(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        (tmp_path / "c.yaml").write_text(f"type: local\nport: {taken.getsockname()[1]}")
        with pytest.raises(NetcohortError, match="`port` is free"), open_client(tmp_path / "c.yaml"):
            pass
