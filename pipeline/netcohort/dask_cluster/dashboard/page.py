"""The HTTP routes of the netcohort page. They need no Bokeh, so they work on any scheduler."""

import sys
from collections.abc import Callable
from importlib.resources import files
from typing import Any

from distributed import Scheduler
from tornado import web

PAGE = "netcohort"


def add_page(scheduler: Scheduler, changes: Callable[[int], dict[str, Any]]) -> None:
    # Any prefix matches, because a scheduler does not remember its --dashboard-prefix.
    routes: list[Any] = [
        (rf"(?:/.*)?/{PAGE}", _File, {"name": "page.html", "kind": "text/html"}),
        (rf"(?:/.*)?/{PAGE}\.js", _File, {"name": "page.js", "kind": "text/javascript"}),
        (rf"(?:/.*)?/{PAGE}\.json", _Changes, {"changes": changes}),
    ]
    scheduler.http_application.add_handlers(".*$", routes)
    link_from_stock_pages(scheduler)


def link_from_stock_pages(scheduler: Scheduler) -> None:
    """Add the page to the navigation bar of Dask's own pages, if they are loaded."""
    if stock := sys.modules.get("distributed.dashboard.scheduler"):
        pages = stock.template_variables(scheduler)["pages"]
        if PAGE not in pages:
            pages.insert(1, PAGE)


class _File(web.RequestHandler):
    def initialize(self, name: str, kind: str) -> None:
        self._name, self._kind = name, kind

    def get(self) -> None:
        self.set_header("Content-Type", f"{self._kind}; charset=utf-8")
        self.write(files("netcohort.dask_cluster.dashboard").joinpath(self._name).read_bytes())


class _Changes(web.RequestHandler):
    def initialize(self, changes: Callable[[int], dict[str, Any]]) -> None:
        self._changes = changes

    def get(self) -> None:
        try:
            since = int(self.get_argument("since", "0"))
        except ValueError:
            raise web.HTTPError(400, "`since` must be a whole number") from None
        self.set_header("Cache-Control", "no-store")
        self.write(self._changes(since))
