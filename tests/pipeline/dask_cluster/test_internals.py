"""Names that Dask does not promise. A failure here means only that a fallback is in use."""

from types import SimpleNamespace

from distributed.comm import inproc

from netcohort.dask_cluster import internals, open_client


def test_dask_still_has_them():
    """`global_manager._ip`, `TaskState.suspicious` and `WorkerState.executing`."""

    def look(dask_scheduler):
        [worker] = dask_scheduler.workers.values()
        task = dask_scheduler.tasks["ours"]
        task.suspicious += 3
        internals.forgive_worker_deaths(dask_scheduler, "ours")
        return task.suspicious, worker.executing is not None

    with open_client() as client:
        future = client.submit(abs, -1, key="ours")
        future.result()
        assert client.run_on_scheduler(look) == (0, True)
    assert inproc.Manager()._ip is None


def test_each_can_be_done_without(monkeypatch):
    task, manager = SimpleNamespace(), SimpleNamespace()
    monkeypatch.setattr(inproc, "global_manager", manager)
    monkeypatch.setitem(internals.sys.modules, "distributed.dashboard.scheduler", SimpleNamespace())
    internals.label_inproc_addresses("127.0.0.1")
    internals.forgive_worker_deaths(SimpleNamespace(tasks={"ours": task}), "ours")
    internals.link_from_stock_pages(None, "netcohort")
    assert vars(task) == vars(manager) == {}
    assert internals.running_tasks(SimpleNamespace(processing={"waiting"})) == ["waiting"]
