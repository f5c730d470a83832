"""This module takes corrections of a recording, and lists those of a run."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import flask
from werkzeug import Response

from melodask.analyses.correcting import Changes, correct
from melodask.errors import InputError, RunError
from melodask.explorer.cards import address
from melodask.explorer.views.request import query_parameter, watcher
from melodask.results.advice import retry_command
from melodask.results.edits.corrections import list_corrections
from melodask.results.facts import TONIC_WARNING_START, RecordingFacts, recording_facts
from melodask.results.reader import RunReader, id_among
from melodask.settings.traditions import tradition_of

pages = flask.Blueprint("corrections", __name__)
_LAST_HERTZ = re.compile(r" (\d+(?:\.\d+)?) Hz$")
# A wrong tonic is mostly one of these intervals off.
_USUAL_SLIPS = {
    "what is shown as Pa": 3 / 2,
    "what is shown as lower Pa": 3 / 4,
    "what is shown as Ma": 4 / 3,
    "what is shown as lower Ma": 2 / 3,
    "an octave higher": 2,
    "an octave lower": 1 / 2,
}


@pages.get("/corrections")
def show_corrections(problem: str = "", warnings: Sequence[str] = ()) -> str:
    """This function renders one recording's corrections, even if it failed, or else everyone's."""
    reader = RunReader.open(watcher().run.path)
    name = flask.request.form.get("id") or query_parameter("id")
    if name:
        known = {entry.id for entry in reader.ledger.recordings}
        name = id_among(name, known | {row.recording for row in list_corrections(reader)})
    page = {"reader": reader, "name": name, "problem": problem, "doubts": warnings}
    return flask.render_template("corrections_page.html", **page)


@pages.post("/corrections")
def take_correction() -> Response | tuple[str, int]:
    """This function stores what a form asks for. A fault or a doubt is shown beside the form."""
    form, reader = flask.request.form, RunReader.open(watcher().run.path)
    tonic, raga, start, end = (
        form.get(key, "").strip() for key in ("tonic", "raga", "start", "end")
    )
    stretches = [(start or "0", end or "end")] if start or end else []
    changes = Changes(tonic or None, raga or None, stretches, form.getlist("take_back"))
    try:
        if changes.are_empty:
            raise InputError("give a tonic, a raga, or a stretch to leave out")
        warnings = correct(reader, form["id"], changes).warnings
    except InputError as error:
        return show_corrections(problem=str(error)), 400
    if warnings:
        return show_corrections(warnings=warnings), 200
    return flask.redirect(f"{_page_of_form(form['id'])}#corrections", 303)


@pages.app_template_global()
def corrections_of(reader: RunReader, name: str) -> dict[str, Any]:
    """This function returns what `corrections.html` shows of a recording, or with no id of all."""
    try:
        shown: dict[str, Any] = {"rows": list_corrections(reader, name or None)}
    except RunError as error:
        return {"rows": [], "unreadable": str(error)}
    shown["command"] = retry_command(reader.store.root)
    if entry := next((entry for entry in reader.ledger.recordings if entry.id == name), None):
        facts = recording_facts(entry, reader.store.record)
        tradition = tradition_of(entry.metadata, reader.settings.tradition)
        ragas = reader.raga_table
        shown |= {
            "facts": facts,
            "raga": entry.metadata.get("raga", ""),
            "tonics": _likely_tonics(facts),
            "ragas": sorted({raga.name for raga in ragas if raga.tradition == tradition}),
        }
    return shown


def _likely_tonics(facts: RecordingFacts) -> dict[str, float]:
    """This function returns the tonics to offer, by their descriptions."""
    doubts = (text for text in facts.warnings if text.startswith(TONIC_WARNING_START))
    named = _LAST_HERTZ.search(next(doubts, ""))
    warned = {"as the warning says": float(named[1])} if named else {}
    hertz = facts.tonic_hz
    return warned | {text: hertz * ratio for text, ratio in _USUAL_SLIPS.items() if hertz}


def _page_of_form(name: str) -> str:
    """This function returns the page that a form was sent from, with its time line's view."""
    referrer = urlsplit(flask.request.referrer or "")
    query = dict(parse_qsl(referrer.query))
    if referrer.path == "/recording":
        return address("/recording", id=name, **{key: query.get(key) for key in ("from", "to")})
    is_of_all = referrer.path == "/corrections" and "id" not in query
    return address("/corrections", id=None if is_of_all else name)
