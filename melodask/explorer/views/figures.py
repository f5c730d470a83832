"""This module serves plots as files to save."""

from __future__ import annotations

import io

import flask
from matplotlib.figure import Figure

from melodask.explorer.figures import contours_figure, file_stem, layers_figure
from melodask.explorer.layers import make_layers
from melodask.explorer.views.request import catalog, query_parameter
from melodask.plotting import plots
from melodask.results.excerpts import Span, spans_in

pages = flask.Blueprint("figures", __name__)
_MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}
_MOST_STRETCHES = 40


@pages.get("/figure/contours.<any(svg, png):ending>")
def send_contours(ending: str) -> flask.Response:
    """This function sends a figure of some stretches on one grid."""
    spans = _requested_spans()
    figure = contours_figure(catalog(), spans, aligned=query_parameter("time") != "real")
    return _send(figure, _name(spans[0]), ending)


@pages.get("/figure/layers.<any(svg, png):ending>")
def send_layers(ending: str) -> flask.Response:
    """This function sends a figure of a passage's renditions, one under another.

    With `skip`, the first rendition is drawn only behind the second.
    """
    spans, passages, places = _requested_spans(), catalog().table("passages"), []
    for recording, start, end in spans:
        own = passages[passages["start"] == start]
        own = own[(own["recording"] == recording) & (own["end"] == end)]
        if own.empty:
            flask.abort(404, f"{recording} has no passage from {start:g} to {end:g} s any more.")
        places.append(own.index[0])
    first = 1 if query_parameter("skip") and spans[1:] else 0
    layers = make_layers(catalog(), passages.loc[places], aligned=query_parameter("time") != "real")
    return _send(layers_figure(catalog(), layers[first:]), _name(spans[first]), ending)


@pages.get("/figure/seeds.<any(svg, png):ending>")
def send_seeds(ending: str) -> flask.Response:
    """This function sends the histogram of the seed pairs' distances."""
    figure = plots.plot_seeds(catalog().pairs["rms_cents"].to_numpy())
    return _send(figure, f"{catalog().run.path.name} seed distances", ending)


def _requested_spans() -> list[Span]:
    fields = [flask.request.args.getlist(name) for name in ("id", "start", "end")]
    if len(set(map(len, fields))) > 1 or not 1 <= len(fields[0]) <= _MOST_STRETCHES:
        flask.abort(400, f"Give 1 to {_MOST_STRETCHES} stretches, each with id, start and end.")
    return list(map(catalog().excerpts.checked_span, spans_in(list(zip(*fields, strict=True)))))


def _name(span: Span) -> str:
    return f"{span.recording} {span.start:.1f}-{span.end:.1f}s"


def _send(figure: Figure, name: str, ending: str) -> flask.Response:
    """This function sends a figure as a download, named after its title if it has one."""
    plots.set_title(figure, title := query_parameter("title"))
    return flask.send_file(
        io.BytesIO(plots.render(figure, ending, plots.PRINT_DPI)),
        _MEDIA_TYPES[ending],
        as_attachment=True,
        download_name=f"{file_stem(title or name)}.{ending}",
    )
