"""This module serves the recordings: their list, time lines, sound, and the search in them."""

from __future__ import annotations

import base64
import io
from typing import Any

import flask
import numpy as np

from melodask.audio.clips import as_wav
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
from melodask.melody.smoothing import RATE_HZ
from melodask.melody.svaras import find_held
from melodask.methods.nyas.rule import find_nyas
from melodask.results.excerpts import Span
from melodask.results.levels import PASSAGES, PHRASES, Level

pages = flask.Blueprint("recordings", __name__)
_ROWS_ON_A_PAGE, _SILENT = 100, -32_768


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
    name = catalog().reader.recording(query_parameter("id"))
    row = catalog().recordings.loc[name]
    facts = row.astype(object).where(row.notna(), None)
    return flask.render_template("recording.html", name=name, facts=facts)


@pages.get("/recording/timeline")
def send_timeline() -> dict[str, Any]:
    """This function returns what a recording's time line draws, as JSON."""
    reader = catalog().reader
    recording = reader.recording(query_parameter("id"))
    cents, scale = catalog().excerpts.contour(recording), catalog().excerpts.scale(recording)
    whole_cents = np.nan_to_num(cents.round(), nan=_SILENT).astype("<i2")
    nyas = zip(*(column.tolist() for column in find_nyas(cents, find_held(cents))), strict=True)
    return {
        "seconds": reader.duration(recording),
        "rate": RATE_HZ,
        "cents": base64.b64encode(whole_cents.tobytes()).decode(),
        "silent": _SILENT,
        "names": scale.spell(range(12)).split(),
        "scale": scale.pitch_classes,
        "phrases": _occurrences(recording, PHRASES),
        "passages": _occurrences(recording, PASSAGES),
        "nyas": [
            [start / RATE_HZ, end / RATE_HZ, scale.spell([round(svara / 100)])]
            for start, end, svara in nyas
        ],
        "solos": reader.store.require(reader.entries[recording].units["candidates"]).facts.get(
            "solos", []
        ),
    }


def _occurrences(recording: str, level: Level) -> list[list[Any]]:
    """This function lists the start, end, group and svaras of a recording's phrases or passages."""
    try:
        rows, groups = catalog().table(level.occurrences), catalog().table(level.groups)
    except MelodaskError:
        return []
    rows = rows[rows["recording"] == recording].sort_values("start")
    of_groups = groups["svaras"].iloc[rows["group"] - 1].to_numpy()  # for a run that has no other
    rows = rows.assign(svaras=np.where(rows["svaras"].isna(), of_groups, rows["svaras"]))
    return list(rows[["start", "end", "group", "svaras"]].to_numpy().tolist())


@pages.get("/recording/found")
def show_search_results() -> str:
    """This function renders the results of a search, as a part of the recording's page.

    That page fetches it, because a search may take seconds.
    """
    try:
        span = catalog().excerpts.checked_span(_requested_span())
        raga = catalog().reader.shown_metadata(span.recording, "raga")
        limits = {"raga": Filter(raga=raga), "recording": Filter(recording=span.recording)}
        rows = list(
            catalog().search(span, limits.get(query_parameter("within"), Filter())).itertuples()
        )
    except MelodaskError as error:
        return flask.render_template("search_results.html", problem=str(error))
    query, *cards = make_cards(catalog(), [span, *map(span_of, rows)])
    return flask.render_template(
        "search_results.html", query=query, results=list(zip(rows, cards, strict=True))
    )


@pages.get("/sound")
def send_requested_sound() -> flask.Response:
    """This function sends the sound of the stretch that the address gives."""
    return send_sound(_requested_span(), synthesise=query_parameter("synthesise") == "1")


def send_sound(span: Span, *, synthesise: bool = False) -> flask.Response:
    """This function returns a response with a span's sound, as WAV."""
    content = as_wav(catalog().excerpts.sound(span, synthesise=synthesise))
    return flask.send_file(io.BytesIO(content), "audio/wav")


def _requested_span() -> Span:
    start, end = number_in(query_parameter("start")), number_in(query_parameter("end"))
    if start is None or end is None:
        raise InputError("a start and an end should be in seconds, such as 62.5 or 1:02.5")
    return Span(query_parameter("id"), start, end)
