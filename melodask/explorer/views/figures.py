"""This module serves what a user takes away to publish: figures and reports."""

from __future__ import annotations

import flask
from matplotlib.figure import Figure

from melodask.explorer.downloads import send_content, send_figure
from melodask.explorer.report import render_report
from melodask.explorer.report_contents import Choice
from melodask.explorer.views.request import catalog, query_parameter, requested_filter
from melodask.plotting import plots
from melodask.results.excerpts import Span, spans_in
from melodask.results.figures import MOST_PANELS, contours_figure, stack_figure

pages = flask.Blueprint("figures", __name__)


@pages.get("/report")
def send_report() -> flask.Response:
    """This function sends the report of the groups that the address chooses, as a download."""
    groups, tags = (list(filter(None, flask.request.args.getlist(key))) for key in ("group", "tag"))
    counts = {
        name: _whole_number(name)
        for name in ("top", "occurrences", "passages")
        if query_parameter(name)
    }
    page = render_report(
        catalog(),
        requested_filter(),
        Choice(groups, _is_set("starred"), tags),
        synthesise=_is_set("synthesise"),
        **counts,
    )
    return send_content(page, f"{catalog().run.path.name} report", "html")


@pages.get("/figure/contours.<any(svg, png):ending>")
def send_contours(ending: str) -> flask.Response:
    """This function sends a figure of some stretches on one grid."""
    spans = _requested_spans()
    figure = contours_figure(catalog().excerpts, spans, aligned=query_parameter("time") != "real")
    return _send(figure, _name(spans[0]), ending)


@pages.get("/figure/layers.<any(svg, png):ending>")
def send_layers(ending: str) -> flask.Response:
    """This function sends a figure of some renditions of a line, one under another.

    With `skip`, the first rendition is drawn only behind the second.
    """
    spans, aligned = _requested_spans(), query_parameter("time") != "real"
    first = 1 if _is_set("skip") and spans[1:] else 0
    figure = stack_figure(catalog().excerpts, spans, aligned=aligned, first=first)
    return _send(figure, _name(spans[first]), ending)


@pages.get("/figure/seeds.<any(svg, png):ending>")
def send_seeds(ending: str) -> flask.Response:
    """This function sends the histogram of the seed pairs' distances."""
    figure = plots.plot_seeds(catalog().pairs["rms_cents"].to_numpy())
    return _send(figure, f"{catalog().run.path.name} seed distances", ending)


def _is_set(name: str) -> bool:
    return query_parameter(name).lower() not in ("", "0", "false", "no")


def _whole_number(name: str) -> int:
    if (number := flask.request.args.get(name, type=int)) is None:
        flask.abort(400, f"{name} should be a whole number.")
    return number


def _requested_spans() -> list[Span]:
    fields = [flask.request.args.getlist(name) for name in ("id", "start", "end")]
    if len(set(map(len, fields))) > 1 or not 1 <= len(fields[0]) <= MOST_PANELS:
        flask.abort(400, f"Give 1 to {MOST_PANELS} stretches, each with id, start and end.")
    return list(map(catalog().excerpts.checked_span, spans_in(list(zip(*fields, strict=True)))))


def _name(span: Span) -> str:
    return f"{span.recording} {span.start:.1f}-{span.end:.1f}s"


def _send(figure: Figure, name: str, ending: str) -> flask.Response:
    """This function sends a figure as a download, named after its title if it has one."""
    plots.set_title(figure, title := query_parameter("title"))
    return send_figure(figure, title or name, ending)
