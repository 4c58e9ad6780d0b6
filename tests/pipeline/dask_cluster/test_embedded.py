import json
import subprocess
import sys
import urllib.request

import numpy as np
from dask.system import CPU_COUNT

from dask_processes import wait_until
from netcohort.dask_cluster import dashboard_url, events, open_client

LOOK_AROUND = """
import json, sys, psutil
from netcohort.dask_cluster import open_client
light = "distributed" not in sys.modules
with open_client() as client:
    client.submit(abs, -1).result()
    hosts = [socket.laddr.ip for socket in psutil.Process().net_connections()]
    children = len(psutil.Process().children())
    threads = sum(client.nthreads().values())
left = len(psutil.Process().net_connections())
heavy = [name for name in ("bokeh", "pandas", "scipy") if name in sys.modules]
print(json.dumps([light, hosts, children, threads, left, heavy]))
"""


def fetch(url):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=120) as answer:
        return answer.read().decode()


def test_it_is_one_light_process_whose_only_socket_is_on_loopback():
    done = subprocess.run([sys.executable, "-c", LOOK_AROUND], capture_output=True, text=True, check=True)
    assert json.loads(done.stdout) == [True, ["127.0.0.1"], 0, CPU_COUNT, 0, []]
    assert done.stderr == ""


def test_dasks_own_pages_appear_when_visited_and_link_to_ours():
    with open_client() as client:
        root = dashboard_url(client).removesuffix("netcohort")
        assert 'href="netcohort"' in fetch(root + "status")
        assert "embedded" in fetch(root + "info/main/workers.html")
        assert "netcohort progress" in fetch(root + "netcohort")


def test_two_at_once_have_a_dashboard_each():
    with open_client() as first, open_client() as second:
        assert dashboard_url(first) != dashboard_url(second)
        assert second.submit(abs, -2).result() == 2


def test_a_long_stretch_is_thinned_to_its_own_values_and_keeps_the_last():
    heard = []
    with open_client() as client, events.following(client, heard.append):
        iterations = np.arange(1001, 2001)
        client.submit(events.publish_progress, "run", 3, 1, 2000, 5000, iterations, -iterations / 2).result()
        [event] = wait_until(lambda: heard, "the event")
    assert (event["run"], event["block"], event["chain"], event["iteration"]) == ("run", 3, 1, 2000)
    assert 40 <= len(event["at"]) <= events.POINTS_PER_EVENT
    assert event["at"][-1] == 2000
    assert event["n_clusters"] == event["at"]
    assert event["log_posterior"] == [-iteration / 2 for iteration in event["at"]]


def test_a_task_learns_when_nobody_waits_for_it(tmp_path):
    def task():
        (tmp_path / f"abandoned-{events.task_is_abandoned()}").touch()
        wait_until(events.task_is_abandoned, "the release")
        (tmp_path / "stopped").touch()

    with open_client() as client:
        future = client.submit(task)
        wait_until((tmp_path / "abandoned-False").exists, "the task to start", 60)
        future.release()
        wait_until((tmp_path / "stopped").exists, "the task to stop", 60)
