"""This module serves what a recording is checked with: its histogram, spectrogram and figure."""

from __future__ import annotations

import base64
from typing import Any

import flask

from melodask.analyses.checking.figures import histogram_figure, spectrogram_or_reason, view_figure
from melodask.errors import InputError
from melodask.explorer.downloads import send_figure
from melodask.explorer.views.recordings import requested_span
from melodask.explorer.views.request import catalog, query_parameter
from melodask.io.text.cells import number_in
from melodask.results.excerpts import Span

pages = flask.Blueprint("checking", __name__)
_FURTHEST_CENTS = 7200  # beyond all that the page can show


@pages.get("/recording/histogram.<any(svg, png):ending>")
def send_histogram(ending: str) -> flask.Response:
    """This function sends the figure of a recording's pitch histogram."""
    recording = catalog().reader.recording(query_parameter("id"))
    figure = histogram_figure(catalog().excerpts, recording)
    return send_figure(figure, f"{recording} histogram", ending)


@pages.get("/recording/view.<any(svg, png):ending>")
def send_view(ending: str) -> flask.Response:
    """This function sends the figure of a stretch of the time line."""
    span = _span()
    figure = view_figure(
        catalog().excerpts,
        span,
        catalog().table,
        cents=_requested_cents(),
        with_spectrogram=query_parameter("spectrogram") != "0",
    )
    return send_figure(figure, f"{span.recording} {span.start:.1f} {span.end:.1f}s", ending)


@pages.get("/recording/spectrogram")
def send_spectrogram() -> dict[str, Any]:
    """This function returns a stretch's spectrogram as JSON, or a `note` on why it has none."""
    span = _span()
    picture, note = spectrogram_or_reason(catalog().excerpts, span)
    if picture is None:
        return {"note": note}
    return {
        "levels": base64.b64encode(picture.levels.tobytes()).decode(),
        "columns": picture.levels.shape[1],
        "start": span.start + picture.start,
        "end": span.start + picture.end,
        "low": picture.low,
        "high": picture.high,
    }


def _span() -> Span:
    span = requested_span()
    return span._replace(recording=catalog().reader.recording(span.recording))


def _requested_cents() -> tuple[float, float] | None:
    texts = query_parameter("low"), query_parameter("high")
    if not any(texts):
        return None
    low, high = map(number_in, texts)
    if low is None or high is None or not -_FURTHEST_CENTS <= low < high <= _FURTHEST_CENTS:
        raise InputError(f"low and high should rise, within {_FURTHEST_CENTS} cents of the tonic")
    return low, high
