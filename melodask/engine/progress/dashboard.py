"""This module adds the job's page to Dask's dashboard.

The driver renders it and hands it to the scheduler. What runs there is a closure, which travels as
its code, so the scheduler needs no melodask.
"""

from __future__ import annotations

import contextlib
import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

import jinja2
from distributed import Client

from melodask.engine.progress.pace import Pace
from melodask.engine.progress.reporter import format_duration
from melodask.engine.progress.tally import Tally
from melodask.io.collection.names import as_text
from melodask.methods.mining.pruning import STEPS
from melodask.settings.prefixes import checked_prefix, origin_in
from melodask.store.ledger import Failure

_MOST_FAILURES_SHOWN = 20
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")), autoescape=True
)


class Dashboard:
    """A dashboard publishes one job's page on the scheduler, until it is closed."""

    def __init__(self, client: Client, root: Path, prefix: str | None = None) -> None:
        self._client, self._run = client, as_text(str(root))
        # Dask's own link may be a site's template, with no host or port.
        port = client.scheduler_info().get("services", {}).get("dashboard", 0)
        path = checked_prefix(prefix or "", port)
        self._publish = _make_publisher(_TEMPLATES.get_template("page.html").render(), path)
        self.port = int(port)
        self.status_link = f"{origin_in(prefix)}{path}/status" if prefix else client.dashboard_link
        self.link = urljoin(self.status_link, "melodask")

    def show(self, pace: Pace, tally: Tally, failures: Sequence[Failure]) -> None:
        self._send(render(self._run, pace, tally, failures))

    def close(self) -> None:
        if self._client.status == "running":
            self._send(None)

    def _send(self, html: str | None) -> None:
        with contextlib.suppress(Exception):  # a scheduler may forbid this, and the job goes on
            self._client.run_on_scheduler(self._publish, self._run, html)


def render(run: str, pace: Pace, tally: Tally, failures: Sequence[Failure]) -> str:
    """This function returns the HTML that shows one job's progress and failures."""
    seconds_left = pace.seconds_left
    pruning_shares = {
        stage: {step: tally.pruning[stage][step] / total for step in STEPS} if total else {}
        for stage in ("seeds", "search")
        for total in [tally.pruning[stage].total()]
    }
    return _TEMPLATES.get_template("job.html").render(
        run=run,
        pace=pace,
        stages=tally.stages,
        time_left="unknown" if seconds_left is None else format_duration(seconds_left),
        later_stages=[
            name for name, stage in tally.stages.items() if not (stage.is_planned or stage.units)
        ],
        steps=STEPS,
        pruning_shares=pruning_shares,
        failures=failures[:_MOST_FAILURES_SHOWN],
        failure_count=len(failures),
        now=time.strftime("%H:%M:%S %Z"),
    )


def _make_publisher(page: str, prefix: str) -> Callable[..., None]:
    def publish(run: str, html: str | None, dask_scheduler: Any) -> None:
        if not hasattr(dask_scheduler, "melodask_jobs"):
            from tornado.web import RequestHandler

            jobs: dict[str, str] = {}
            dask_scheduler.melodask_jobs = jobs

            class JobPage(RequestHandler):
                def get(self, jobs_suffix: str | None) -> None:
                    body = "".join(jobs.values()) or "<p>No job is running.</p>"
                    self.write(body if jobs_suffix else page.replace("<!-- jobs -->", body))

            dask_scheduler.http_application.add_handlers(".*", [(r".*/melodask(/jobs)?", JobPage)])
            if not hasattr(dask_scheduler, "melodask_is_in_menu"):
                from distributed.dashboard.scheduler import template_variables

                template_variables(dask_scheduler)["pages"].insert(0, "melodask")
        if prefix and prefix not in vars(dask_scheduler).setdefault("melodask_prefixes", []):
            from tornado.routing import Router

            class WithoutPrefix(Router):  # Every link of the dashboard is relative.
                def find_handler(self, request: Any, **_: Any) -> Any:
                    request.path = request.path.removeprefix(prefix)
                    request.uri = request.uri.removeprefix(prefix)
                    return dask_scheduler.http_application.find_handler(request)

            rule = (f"{re.escape(prefix)}/.*", WithoutPrefix())
            dask_scheduler.http_application.add_handlers(".*", [rule])
            dask_scheduler.melodask_prefixes.append(prefix)
        dask_scheduler.melodask_jobs.pop(run, None)
        if html:
            dask_scheduler.melodask_jobs[run] = html

    return publish
