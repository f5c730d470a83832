"""The recordings; one on its time line; its sound; and the search for a stretch of it."""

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
from melodask.explorer.views.request import asked, asked_filter, asked_page, catalog
from melodask.io.text.cells import fold_name, number_in
from melodask.melody.notation import spell_svaras, svara_names
from melodask.melody.smoothing import RATE_HZ
from melodask.melody.svaras import find_held
from melodask.methods.nyas.rule import find_nyas
from melodask.results.excerpts import Span

pages = flask.Blueprint("recordings", __name__)
_ROWS_ON_A_PAGE, _SILENT = 100, -32_768


@pages.get("/recordings")
def listing() -> str:
    rows, wanted = catalog().recordings, asked_filter()
    rows = rows[catalog().passing(rows, wanted)]
    if words := fold_name(asked("name")):
        names = rows["recording"] + " " + rows["title"].fillna("")
        rows = rows[np.array([words in fold_name(name) for name in names], bool)]
    page = asked_page(rows.astype(object).where(rows.notna(), None), _ROWS_ON_A_PAGE)
    return flask.render_template("recordings.html", page=page, wanted=wanted)


@pages.get("/recording")
def one() -> str:
    name = catalog().reader.recording(asked("id"))
    row = catalog().recordings.loc[name]
    facts = row.astype(object).where(row.notna(), None)
    return flask.render_template("recording.html", name=name, facts=facts)


@pages.get("/recording/timeline")
def timeline() -> dict[str, Any]:
    reader = catalog().reader
    name, tradition = reader.recording(asked("id")), reader.settings.tradition
    cents = catalog().excerpts.contour(name)
    whole = np.nan_to_num(cents.round(), nan=_SILENT).astype("<i2")
    nyas = zip(*(column.tolist() for column in find_nyas(cents, find_held(cents))), strict=True)
    return {
        "seconds": reader.duration(name),
        "rate": RATE_HZ,
        "cents": base64.b64encode(whole.tobytes()).decode(),
        "silent": _SILENT,
        "names": svara_names(tradition),
        "scale": catalog().excerpts.scale(name),
        "phrases": _phrases(name),
        "nyas": [
            [start / RATE_HZ, end / RATE_HZ, spell_svaras([round(svara / 100)], tradition)]
            for start, end, svara in nyas
        ],
        "solos": reader.store.require(reader.entries[name].units["candidates"]).facts.get(
            "solos", []
        ),
    }


def _phrases(recording: str) -> list[list[Any]]:
    try:
        phrases, groups = catalog().table("phrases"), catalog().table("groups")
    except MelodaskError:
        return []
    own = phrases[phrases["recording"] == recording].sort_values("start")
    own = own.assign(svaras=groups["svaras"].iloc[own["group"] - 1].to_numpy())
    return list(own[["start", "end", "group", "svaras"]].to_numpy().tolist())


@pages.get("/recording/found")
def found() -> str:
    """A part of the recording's page, which fetches it: a search may take seconds."""
    try:
        span = catalog().excerpts.checked(_asked_span())
        raga = catalog().reader.entries[span.recording].metadata.get("raga", "")
        limits = {"raga": Filter(raga=raga), "recording": Filter(recording=span.recording)}
        rows = list(catalog().found(span, limits.get(asked("within"), Filter())).itertuples())
    except MelodaskError as error:
        return flask.render_template("found.html", problem=str(error))
    query, *cards = make_cards(catalog(), [span, *map(span_of, rows)])
    return flask.render_template(
        "found.html", query=query, results=list(zip(rows, cards, strict=True))
    )


@pages.get("/sound")
def sound() -> flask.Response:
    return send_sound(_asked_span(), synthesise=asked("synthesise") == "1")


def send_sound(span: Span, *, synthesise: bool = False) -> flask.Response:
    content = as_wav(catalog().excerpts.sound(span, synthesise=synthesise))
    return flask.send_file(io.BytesIO(content), "audio/wav")


def _asked_span() -> Span:
    start, end = number_in(asked("start")), number_in(asked("end"))
    if start is None or end is None:
        raise InputError("a start and an end should be in seconds, such as 62.5 or 1:02.5")
    return Span(asked("id"), start, end)
