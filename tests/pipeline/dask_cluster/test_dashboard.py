import subprocess
import sys

from browser import find_chromium, visit
from dask_processes import DaskProcesses, wait_until
from netcohort.dask_cluster import dashboard_url, open_client
from netcohort.dask_cluster.dashboard.board import MAX_POINTS, MAX_RUNS, ProgressBoard
from netcohort.dask_cluster.events import RUNS_TOPIC, TOPIC
from runs import small_population, write_config


def report(board, first, last, value=1, block=0, run="run"):
    at = list(range(first, last + 1))
    event = {"run": run, "block": block, "chain": 0, "iteration": last, "iterations": 10_000, "at": at}
    board.log_event(TOPIC, event | {"n_clusters": [value] * len(at), "log_posterior": [-1.0] * len(at)})


def test_the_page_follows_a_run_on_a_plain_scheduler(tmp_path):
    find_chromium()
    name = "<img src=x onerror=alert(1)>"
    endless = {"iterations": 2_000_000, "thin": 100_000}
    population = small_population(per_cluster=30, noise=0.25)
    config = write_config(tmp_path, population, sampler=endless, output=name)
    with DaskProcesses(tmp_path, workers=1, dashboard=True) as dask, open_client(dask.cluster_file) as client:
        command = [sys.executable, "-m", "netcohort", "run", config, "--cluster", dask.cluster_file]
        run = subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)
        try:
            wait_until(lambda: client.get_events(RUNS_TOPIC) or run.poll() is not None, "the run to start")
            url = dashboard_url(client)
            with visit(url) as seen:
                page = seen.page
                page.set_default_timeout(120_000)
                first = page.inner_text(".chain .iteration")
                wait_until(lambda: page.inner_text(".chain .iteration") != first, "the iteration to advance")
                assert first.endswith("/ 2,000,000")
                assert page.inner_text("h2") == str(tmp_path / name)
                assert page.inner_text(".total") == "Chains: 0 finished, 1 running, 1 waiting"
                assert 1 <= int(page.inner_text(".clusters")) <= 90
                assert float(page.inner_text(".log-posterior").replace(",", "")) < 0
                assert "NaN" not in page.get_attribute(".log-posterior-trace", "points")
                assert len(page.get_attribute(".log-posterior-trace", "points").split()) > 1
                assert run.poll() is None
                assert seen.errors == []
                assert all(request.startswith(url) for request in seen.requests)
                assert 'href="netcohort"' in page.request.get(url.replace("netcohort", "status")).text()
                dask.kill(dask.scheduler)
                page.wait_for_selector("text=The scheduler has stopped")
                assert page.is_visible(".chain")
        finally:
            DaskProcesses.kill(run)


def test_a_trace_stays_small_and_spans_the_chain():
    board = ProgressBoard()
    for first in range(1, 10_000, 10):
        report(board, first, first + 9)
    iterations = [point[0] for point in board.changes(0)["runs"][0]["chains"][0]["points"]]
    assert MAX_POINTS / 2 < len(iterations) <= MAX_POINTS + 1
    assert iterations == sorted(set(iterations))
    assert (iterations[0], iterations[-1]) == (1, 10_000)


def test_a_retried_chain_replaces_what_it_repeats():
    board = ProgressBoard()
    report(board, 1, 5000, value=1)
    report(board, 2001, 3000, value=2)
    points = board.changes(0)["runs"][0]["chains"][0]["points"]
    assert points[-1][0] == 3000
    assert all(value == (1 if iteration <= 2000 else 2) for iteration, value, _ in points)


def test_only_what_has_moved_is_sent_and_old_runs_are_forgotten():
    board = ProgressBoard()
    report(board, 1, 10, block=0)
    clock = board.changes(0)["clock"]
    report(board, 1, 10, block=1)
    assert [chain["block"] for chain in board.changes(clock)["runs"][0]["chains"]] == [1]
    for index in range(MAX_RUNS):
        board.log_event(RUNS_TOPIC, {"run": str(index), "n_chains": 1})
    assert [run["name"] for run in board.changes(0)["runs"]] == [*map(str, reversed(range(MAX_RUNS)))]
