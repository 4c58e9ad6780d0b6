"""All that netcohort needs of Dask and Dask does not promise. Each function does without if it must."""

import sys
from typing import Any

from distributed import Scheduler


def forgive_worker_deaths(scheduler: Scheduler, key: str | None) -> None:
    """Restart Dask's count of the workers that died under a task. Without this, the fourth fails the task."""
    task: Any = scheduler.tasks.get(key or "")
    if hasattr(task, "suspicious"):
        task.suspicious = 0


def running_tasks(worker: Any) -> list[Any]:
    """The tasks that a worker has told the scheduler it runs. Without this, those that wait count too."""
    return list(getattr(worker, "executing", worker.processing))


def label_inproc_addresses(host: str) -> None:
    """Without this, Dask finds the label by looking up the route to a public host, and warns if offline."""
    from distributed.comm import inproc

    manager = getattr(inproc, "global_manager", None)
    if getattr(manager, "_ip", host) is None:
        vars(manager)["_ip"] = host


def link_from_stock_pages(scheduler: Scheduler, page: str) -> None:
    """Add a page to the navigation bar of Dask's own pages, if they are loaded."""
    variables = getattr(sys.modules.get("distributed.dashboard.scheduler"), "template_variables", None)
    pages = (variables(scheduler) if callable(variables) else variables or {}).get("pages", [])
    if page not in pages:
        pages.insert(1, page)
