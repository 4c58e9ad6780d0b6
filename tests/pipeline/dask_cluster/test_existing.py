"""Against `dask scheduler` and `dask worker` processes."""

import json
import socket
import ssl
import subprocess
import sys

import numpy as np
import pytest
from distributed import Client

from dask_processes import DaskProcesses, free_port, make_certificate, wait_until
from netcohort.config.loading import load_config
from netcohort.dask_cluster import open_client, preflight
from netcohort.dask_cluster.checks import compare_environments
from netcohort.errors import NetcohortError
from netcohort.results.stored_run import StoredRun
from netcohort.run.execution import execute
from runs import small_population, write_config


def cluster_file(folder, **settings):
    (folder / "cluster.yaml").write_text(json.dumps({"type": "existing", **settings}))
    return folder / "cluster.yaml"


def other_netcohort(folder, source):
    """The environment of a process whose netcohort is only this version module."""
    (folder / "other" / "netcohort").mkdir(parents=True)
    (folder / "other" / "netcohort" / "__init__.py").touch()
    (folder / "other" / "netcohort" / "version.py").write_text(source)
    return {"PYTHONPATH": str(folder / "other")}


def assert_same_as_embedded(config, output):
    embedded, submitted = execute(load_config(config), quiet=True), StoredRun.open(output)
    draws = embedded.read("posterior/partitions")
    assert len(np.unique(draws.reshape(-1, draws.shape[-1]), axis=0)) > 20
    assert np.array_equal(submitted.read("posterior/partitions"), draws)
    assert submitted.folder.read("clusters.csv") == embedded.folder.read("clusters.csv")


def greeting(address, ca_file, *certificate):
    """The first byte that a scheduler sends over TLS; none if it refuses the connection."""
    context = ssl.create_default_context(cafile=ca_file)
    context.check_hostname = False
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if certificate:
        context.load_cert_chain(*certificate)
    plain = socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2])), timeout=60)
    try:
        with plain, context.wrap_socket(plain) as connection:
            return connection.recv(1)
    except (ssl.SSLError, ConnectionError):
        return b""


@pytest.fixture
def config(tmp_path):
    return write_config(tmp_path, small_population(n_nodes=24, noise=0.15), sampler={"chains": 2})


def test_a_submitted_run_equals_the_embedded_one(tmp_path, config):
    with DaskProcesses(tmp_path) as dask:
        command = ["run", config, "--scheduler", dask.address, "--set", "output=submitted"]
        done = subprocess.run([sys.executable, "-m", "netcohort", *command], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert "Dashboard: http://127.0.0.1:" in done.stderr
        with open_client(cluster_file(tmp_path, scheduler_file="dask/scheduler.json")) as client:
            executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(executed) == 2
    assert min(executed.values()) > 0
    assert_same_as_embedded(config, tmp_path / "submitted")
    assert not list((tmp_path / "submitted").glob(".worker-probe*"))


def test_over_tls_the_run_is_the_same_and_strangers_are_refused(tmp_path, config):
    tls, foreign = make_certificate(tmp_path / "ours"), make_certificate(tmp_path / "theirs")
    with DaskProcesses(tmp_path, tls=tls) as dask:
        with open_client(dask.cluster_file) as client:
            assert client.scheduler.address.startswith("tls://")
            execute(load_config(config, ["output=submitted"]), client, quiet=True)
        assert greeting(dask.address, tls["ca_file"], tls["cert"], tls["key"])
        assert not greeting(dask.address, tls["ca_file"])
        strangers = [
            ({"address": dask.address, "tls": foreign | {"ca_file": tls["ca_file"]}}, "refused the TLS"),
            ({"address": dask.address, "tls": tls | {"ca_file": foreign["ca_file"]}}, "refused the TLS"),
            ({"address": dask.address.replace("tls", "tcp")}, "if the scheduler uses TLS"),
        ]
        for settings, message in strangers:
            file = cluster_file(tmp_path, timeout=1, **settings)
            with pytest.raises(NetcohortError, match=message), open_client(file):
                pass
    assert_same_as_embedded(config, tmp_path / "submitted")


def test_workers_must_have_our_version_and_see_the_output(tmp_path, capsys):
    old = other_netcohort(tmp_path, "__version__ = '0.0.1'")
    with DaskProcesses(tmp_path, workers=1) as dask, open_client(dask.cluster_file) as client:
        # Each process has a memory:// of its own, as each machine has its own /tmp.
        with (
            pytest.raises(NetcohortError, match=r"worker at .* cannot read the output memory://run"),
            preflight(client, "memory://run"),
        ):
            pass

        with preflight(client, tmp_path / "out"):
            late = dask.add_worker(old, wait=False)
            wait_until(lambda: late.poll() is not None, "the late worker to be turned away")
            assert len(client.nthreads()) == 1
        assert "has netcohort 0.0.1" in dask.log("worker-1")
        assert "turned away the worker" in capsys.readouterr().err

        # The check of a client that has vanished turns nobody away.
        with Client(dask.address, set_as_default=False) as vanishing:
            check = preflight(vanishing, tmp_path / "out")
            check.__enter__()
        wait_until(
            lambda: (
                not client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.worker_plugins))[1:]
            ),
            "the check to be withdrawn",
        )
        check.__exit__(None, None, None)
        dask.add_worker(old)
        wait_until(lambda: len(client.nthreads()) == 2, "the worker to join")
        with pytest.raises(NetcohortError, match=r"has netcohort 0\.0\.1 and"), preflight(client, None):
            pass


def test_another_minor_python_is_refused_and_another_dask_is_mentioned(capsys):
    def versions(python, dask):
        ours = {"packages": {"python": "3.11.7.final.0", "distributed": "2026.1.0"}}
        theirs = {"packages": {"python": python, "distributed": dask}}
        return {"client": ours, "scheduler": ours, "workers": {"tcp://127.0.0.1:1": theirs}}

    compare_environments(versions("3.11.2.final.0", "2026.1.0"))
    assert capsys.readouterr().err == ""
    compare_environments(versions("3.11.2.final.0", "2025.9.1"))
    assert "has Dask 2025.9.1" in capsys.readouterr().err
    with pytest.raises(NetcohortError, match=r"worker at .* has Python 3\.12 and this client has 3\.11"):
        compare_environments(versions("3.12.1.final.0", "2026.1.0"))


def test_a_scheduler_without_netcohort_is_named(tmp_path):
    missing = other_netcohort(tmp_path, "raise ImportError")
    with (
        DaskProcesses(tmp_path, workers=0, env=missing) as dask,
        open_client(dask.cluster_file) as client,
        pytest.raises(NetcohortError, match=r"scheduler at .* does not have netcohort"),
        preflight(client, tmp_path / "out"),
    ):
        pass


def test_a_scheduler_without_workers_is_given_up(tmp_path):
    with DaskProcesses(tmp_path, workers=0) as dask:
        file = cluster_file(tmp_path, address=dask.address, timeout=60, worker_timeout=0.3)
        with (
            open_client(file) as client,
            pytest.raises(NetcohortError, match=r"no worker for 0\.3 s"),
            preflight(client, tmp_path / "out"),
        ):
            pass


def test_an_unreachable_scheduler_fails_in_its_stated_time(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        cases = [
            ({"address": f"127.0.0.1:{free_port()}"}, r"cannot reach a Dask scheduler .* within 0\.3 s"),
            ({"address": f"127.0.0.1:{mute.getsockname()[1]}"}, "did not answer as a Dask scheduler"),
            ({"scheduler_file": "absent.json"}, r"cannot read the scheduler file .* after 0\.3 s"),
        ]
        for settings, message in cases:
            file = cluster_file(tmp_path, timeout=0.3, **settings)
            with pytest.raises(NetcohortError, match=message), open_client(file):
                pass
