"""This module loads Dask's dashboard only once somebody opens it, since Bokeh is slow to import."""

from __future__ import annotations

from typing import Any

from distributed import Scheduler
from tornado.httputil import HTTPServerRequest
from tornado.web import Application

SCHEDULER_OPTIONS = {"dashboard": False}  # Its web server still starts, with the plain pages.


class _LateDashboard(Application):
    """The scheduler asks this application for any page that it lacks."""

    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__()
        self._scheduler = scheduler

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        from distributed.dashboard.scheduler import connect, template_variables

        scheduler, routing = self._scheduler, self._scheduler.http_application
        if self in routing.applications:
            routing.applications = [each for each in routing.applications if each is not self]
            template_variables(scheduler)["pages"].insert(0, "melodask")
            connect(routing, scheduler.http_server, scheduler)
        return routing.find_handler(request, **options)


def add_late_dashboard(scheduler: Any) -> None:
    """This function gives the dashboard to a scheduler that has `SCHEDULER_OPTIONS`."""
    scheduler.http_application.add_application(_LateDashboard(scheduler))
    scheduler.melodask_is_in_menu = True
