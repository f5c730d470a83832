"""This module serves the recordings: their list, time lines, sound, and the search in them."""

from __future__ import annotations

import base64
import io
from collections import defaultdict
from typing import Any

import flask
import numpy as np

from melodask.analyses.checking import marks
from melodask.analyses.checking.facts import (
    facts_of,
    recording_among_all,
    require_mined,
    svara_shares,
    warnings_of,
)
from melodask.analyses.checking.unused_files import unused_files
from melodask.audio.clips import as_wav
from melodask.audio.decoding import Samples
from melodask.errors import InputError, MelodaskError
from melodask.explorer.cards import make_cards, span_of
from melodask.explorer.catalog import Filter
from melodask.explorer.views.request import (
    catalog,
    query_parameter,
    requested_filter,
    requested_page,
)
from melodask.io.text.cells import fold_name, number_in
from melodask.melody.histogram import pitch_histogram, pitch_range
from melodask.melody.smoothing import RATE_HZ
from melodask.plotting.timeline import Lane
from melodask.results.excerpts import Span

pages = flask.Blueprint("recordings", __name__)
_ROWS_ON_A_PAGE, _SILENT = 100, -32_768
_RESULT_COUNTS = {"": 11, "25": 25, "50": 50, "100": 100}  # 11 and the query fill a grid.


@pages.get("/recordings")
def list_recordings() -> str:
    """This function renders a page of the recordings that pass the filter."""
    rows, filters = catalog().recordings, requested_filter()
    rows = rows[catalog().passes_filter(rows, filters)]
    if words := fold_name(query_parameter("name")):
        names = rows["recording"] + " " + rows["title"].fillna("")
        rows = rows[np.array([words in fold_name(name) for name in names], bool)]
    page = requested_page(rows.astype(object).where(rows.notna(), None), _ROWS_ON_A_PAGE)
    return flask.render_template("recordings.html", page=page, filters=filters)


@pages.get("/recording")
def show_recording() -> str:
    """This function renders one recording's page."""
    reader, excerpts = catalog().reader, catalog().excerpts
    name = recording_among_all(reader, query_parameter("id"))
    row = catalog().recordings.loc[name]
    page: dict[str, Any] = {"name": name, "facts": row.astype(object).where(row.notna(), None)}
    try:
        require_mined(reader, name)
        histogram = pitch_histogram(excerpts.contour(name))
    except MelodaskError as error:
        page |= {"cause": str(error), "warnings": catalog().warnings.get(name)}
        return flask.render_template("unmined_recording.html", **page)
    return flask.render_template(
        "recording.html",
        **page,
        no_overlay=excerpts.why_not_comparable(name),
        warnings=warnings_of(excerpts, name),
        unused_files=unused_files(reader, name),
        summary=facts_of(excerpts, name, histogram),
        shares=svara_shares(histogram, excerpts.scale(name)).dropna(subset="share"),
        result_counts=_RESULT_COUNTS,
    )


@pages.get("/recording/timeline")
def send_timeline() -> dict[str, Any]:
    """This function returns what a recording's time line draws, as JSON."""
    reader, excerpts = catalog().reader, catalog().excerpts
    recording = reader.recording(query_parameter("id"))
    cents, scale = excerpts.contour(recording), excerpts.scale(recording)
    whole_cents = np.nan_to_num(cents.round(), nan=_SILENT).astype("<i2")
    lanes = marks.lanes_of(excerpts, recording, catalog().table)
    gaps = marks.gaps_in(reader, recording)
    bands = defaultdict(list, {lane.kind: lane.bands for lane in (*lanes, *gaps)})
    return {
        "seconds": reader.duration(recording),
        "rate": RATE_HZ,
        "cents": base64.b64encode(whole_cents.tobytes()).decode(),
        "silent": _SILENT,
        "range": pitch_range(cents),
        "names": scale.spell(range(12)).split(),
        "scale": scale.pitch_classes,
        "lanes": list(map(_lane_as_json, lanes)),
        "gaps": list(map(_lane_as_json, gaps)),
        # The page no longer reads these four, but other programs may.
        "phrases": [[b.start, b.end, b.group, b.label] for b in bands["phrase"]],
        "passages": [[b.start, b.end, b.group, b.label] for b in bands["passage"]],
        "nyas": [[b.start, b.end, b.label] for b in bands["nyas"]],
        "solos": [[b.start, b.end] for b in bands["solo"]],
    }


@pages.get("/recording/svaras")
def send_svaras() -> dict[str, Any]:
    """This function returns the transcription's lane. It comes apart, since it may take seconds."""
    reader = catalog().reader
    return _lane_as_json(marks.svara_lane(reader, reader.recording(query_parameter("id"))))


def _lane_as_json(lane: Lane) -> dict[str, Any]:
    """This function gives each band as its start, end, row and label, and then any group."""
    bands = [
        [*band[:2], row, *band[2 : 3 if band.group is None else None]]
        for band, row in zip(lane.bands, lane.rows(), strict=True)
    ]
    return {"kind": lane.kind, "title": lane.title, "bands": bands}


@pages.get("/recording/found")
def show_search_results() -> str:
    """This function renders the results of a search, as a part of the recording's page.

    That page fetches it, because a search may take seconds.
    """
    try:
        span = catalog().excerpts.checked_span(requested_span())
        raga = catalog().reader.shown_metadata(span.recording, "raga")
        limits = {"raga": Filter(raga=raga), "recording": Filter(recording=span.recording)}
        filters = limits.get(query_parameter("within"), Filter())
        octaves = {"1": True, "0": False}.get(query_parameter("octaves"))
        top = _RESULT_COUNTS.get(query_parameter("top"), _RESULT_COUNTS[""])
        rows = list(catalog().search(span, filters, octaves, top).itertuples())
    except MelodaskError as error:
        return flask.render_template("search_results.html", problem=str(error))
    query, *cards = make_cards(catalog(), [span, *map(span_of, rows)])
    return flask.render_template(
        "search_results.html", query=query, results=list(zip(rows, cards, strict=True))
    )


@pages.get("/sound")
def send_requested_sound() -> flask.Response:
    """This function sends the sound of the stretch that the address gives."""
    if query_parameter("overlay") == "1":
        return _send_wav(catalog().excerpts.pitch_over_audio(requested_span()))
    return send_sound(requested_span(), synthesise=query_parameter("synthesise") == "1")


def send_sound(span: Span, *, synthesise: bool = False) -> flask.Response:
    """This function returns a response with a span's sound, as WAV."""
    return _send_wav(catalog().excerpts.sound(span, synthesise=synthesise))


def _send_wav(samples: Samples) -> flask.Response:
    return flask.send_file(io.BytesIO(as_wav(samples)), "audio/wav")


def requested_span() -> Span:
    """This function returns the stretch that the address gives, which is not yet checked."""
    start, end = number_in(query_parameter("start")), number_in(query_parameter("end"))
    if start is None or end is None:
        raise InputError("a start and an end should be in seconds, such as 62.5 or 1:02.5")
    return Span(query_parameter("id"), start, end)
