"""The dashboard of a scheduler that netcohort starts. Bokeh is slow to import, so it waits for a visitor."""

from collections.abc import Sequence
from typing import Any

from distributed import Scheduler
from distributed.http.utils import get_handlers
from tornado import httputil, web

from netcohort.dask_cluster.dashboard.page import PAGE, Board
from netcohort.dask_cluster.internals import link_from_stock_pages


async def mount_dashboard(scheduler: Scheduler, routes: Sequence[str] = ()) -> None:
    """Serve the netcohort page now, and Dask's own pages, with these route modules, once one is asked for."""
    await scheduler.register_scheduler_plugin(Board(), idempotent=True)
    scheduler.http_application.add_application(_StockPages(scheduler, routes))


class _StockPages(web.Application):
    """Receives the first request that nothing else serves, and puts Dask's pages in its own place."""

    def __init__(self, scheduler: Scheduler, routes: Sequence[str]) -> None:
        super().__init__()
        self._scheduler = scheduler
        self._routes = list(routes)

    def find_handler(self, request: httputil.HTTPServerRequest, **kwargs: Any) -> Any:
        from distributed.dashboard.scheduler import connect

        scheduler, application = self._scheduler, self._scheduler.http_application
        application.applications = [other for other in application.applications if other is not self]
        application.add_handlers(".*$", get_handlers(scheduler, self._routes))
        connect(application, scheduler.http_server, scheduler, prefix="/")
        link_from_stock_pages(scheduler, PAGE)
        return application.find_handler(request, **kwargs)
