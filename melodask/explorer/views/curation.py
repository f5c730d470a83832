"""This module takes a user's edits of groups, and serves the page that lists them."""

from __future__ import annotations

import contextlib
import io
import json
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

import flask
import pandas
from flask.blueprints import BlueprintSetupState
from werkzeug import Response

from melodask.analyses.curation import steps
from melodask.analyses.curation.descriptions import changed_in_form
from melodask.analyses.curation.edit_files import parse_edits
from melodask.analyses.curation.editing import Editor
from melodask.analyses.curation.importing import import_edits
from melodask.analyses.curation.places import typed_time
from melodask.analyses.curation.steps import Change
from melodask.errors import IncompleteRunError, InputError, MelodaskError, SettingsError
from melodask.explorer.cards import address
from melodask.explorer.views.request import catalog, requested_page
from melodask.results.edits.history import History, Step
from melodask.results.groups.edited import EditedGroup
from melodask.results.groups.lookup import ID_PATTERN
from melodask.results.groups.notices import notice_of
from melodask.results.levels import LEVELS, PHRASES, level_of_id
from melodask.store.edits import open_edits
from melodask.wording import summarise_by_cause

pages = flask.Blueprint("curation", __name__)
_LISTS = {"phrases": "/", "passages": "/passages"}
_STEPS_ON_A_PAGE = 50
_LONGEST_MESSAGE, _MOST_WARNINGS = 400, 4  # They cross a redirection in a cookie.
Answer = Response | tuple[str, int]


@pages.record_once
def _allow_messages(state: BlueprintSetupState) -> None:
    state.app.secret_key = secrets.token_bytes()
    state.app.config |= {"SESSION_COOKIE_NAME": "melodask", "SESSION_COOKIE_SAMESITE": "Strict"}


@pages.get("/edits")
def show_edits(change: Change | None = None, problem: str = "") -> str:
    """This function renders the user's edited groups, and every step."""
    with open_edits(catalog().run.path) as log:
        history = History(log.all())
    listed = pandas.DataFrame(list(history.steps.values())[::-1], columns=Step._fields)
    page = requested_page(listed, _STEPS_ON_A_PAGE)
    return flask.render_template(
        "edits.html",
        groups=_edited_groups(),
        page=page,
        problem=problem,
        change=change,
        warnings=list(summarise_by_cause(change.warnings)) if change else [],
    )


def _edited_groups() -> list[tuple[str, int, EditedGroup, str, str]]:
    """This function returns each edited group with its noun, number, spelling and notice."""
    rows = []
    for level in LEVELS:
        with contextlib.suppress(IncompleteRunError):
            edited = sorted(catalog().index.grouping(level).edited.items())
            spellings = catalog().index.groups(level, None).set_index("id")["svaras"]
            rows += [
                (level.noun, k + 1, group, spellings.get(group.id, group.svaras), notice_of(group))
                for k, group in edited
                if not group.merged_into
            ]
    return rows


@pages.post("/edits/group/<group_id>")
def edit_group(group_id: str) -> Answer:
    """This function makes the change that a form on a group's page, or in a list, asks for."""
    form, editor = flask.request.form, _editor()
    changes: dict[str, Callable[[], Change]] = {
        "describe": lambda: editor.describe(group_id, changed_in_form(form)),
        "star": lambda: editor.describe(group_id, {"starred": True}),
        "unstar": lambda: editor.describe(group_id, {"starred": False}),
        "hide": lambda: editor.describe(group_id, {"hidden": True}),
        "unhide": lambda: editor.describe(group_id, {"hidden": False}),
        "reject": lambda: editor.reject(group_id, _chosen_stretches()),
        "split": lambda: editor.split(group_id, _chosen_stretches(), form.get("name")),
        "merge": lambda: editor.merge(group_id, [_typed_group("other", group_id)]),
        "move": lambda: editor.move(
            group_id, _chosen_stretches(), typed_time(form["start"]), typed_time(form["end"])
        ),
    }
    if form.get("action") not in changes:
        flask.abort(400, "The form names no change.")
    return _answer(changes[form["action"]], group_id)


@pages.post("/edits/results")
def keep_results() -> Answer:
    """This function saves a search's chosen results as a group, or adds them to one."""
    editor, form = _editor(), flask.request.form
    if form.get("action") == "add":
        return _answer(lambda: editor.add(_typed_group("name"), _chosen_stretches()))
    return _answer(lambda: editor.save(_chosen_stretches(), form.get("name"), PHRASES))


@pages.post("/edits/<any(undo, redo):verb>")
def undo_or_redo(verb: str) -> Answer:
    """This function takes back the step that the form names, or restores it."""
    act, number = steps.undo if verb == "undo" else steps.redo, flask.request.form["step"]
    if not number.isdecimal():
        flask.abort(400, "The form names no step.")
    return _answer(lambda: act(catalog().run.path, int(number)), is_undone=verb == "undo")


@pages.get("/edits/export")
def send_edits() -> Response:
    """This function sends the file of edits, for a colleague."""
    catalog().run.curation.export_edits(file := io.BytesIO())
    name = f"{catalog().run.path.name}-edits.json"
    return flask.send_file(io.BytesIO(file.getvalue()), as_attachment=True, download_name=name)


@pages.post("/edits/import")
def take_edits() -> tuple[str, int]:
    """This function imports a colleague's file, and shows what came of it."""
    upload = flask.request.files.get("file")
    try:
        if upload is None or not upload.filename:
            raise InputError("choose a file to import")
        path = Path(Path(upload.filename).name)
        shared = parse_edits(upload.read(), path)
        change = import_edits(catalog().reader, catalog().found_groups, shared, str(path))
    except MelodaskError as error:
        return show_edits(problem=str(error)), 400
    return show_edits(change), 200


def _editor() -> Editor:
    return Editor(catalog().reader, catalog().found_groups)


def _typed_group(field: str, beside: str = "") -> str:
    """This function reads a group from a field. A number is of the level of the id `beside`."""
    text = flask.request.form.get(field, "").strip()
    if not text:
        raise SettingsError("type the group's number, id or name")
    return f"{level_of_id(beside).noun} {text}" if text.isdecimal() else text


def _chosen_stretches() -> list[tuple[Any, ...]]:
    try:
        chosen = [tuple(json.loads(each)) for each in flask.request.form.getlist("stretch")]
    except (TypeError, ValueError):
        raise SettingsError("the form's stretches cannot be read") from None
    if not chosen:
        raise SettingsError("none is chosen: tick one or more first")
    return chosen


def _answer(act: Callable[[], Change], group_id: str = "", *, is_undone: bool = False) -> Answer:
    """This function makes a change and leads on, or else says why not and keeps what was typed."""
    try:
        change = act()
    except MelodaskError as error:
        page = flask.render_template(
            "edit_refused.html", problem=str(error), group_id=group_id, back=_address_of(group_id)
        )
        return page, 400 if isinstance(error, InputError | SettingsError) else 409
    texts = [text[:_LONGEST_MESSAGE] for text in (change.summary, *change.warnings)]
    flask.session["change"] = [change.step, is_undone, texts[: 1 + _MOST_WARNINGS]]
    is_new = change.id not in (None, group_id)
    return flask.redirect(_page_of(change.id or "") if is_new else _address_of(group_id), 303)


def _address_of(group_id: str) -> str:
    """This function returns the page that the form was on, with its filter."""
    origin = flask.request.form.get("from", group_id)
    return address(_LISTS.get(origin) or _page_of(origin), **flask.request.args.to_dict())


def _page_of(group_id: str) -> str:
    """This function returns a group's page, or else the list of edits if it has none."""
    if ID_PATTERN.fullmatch(group_id):
        level = level_of_id(group_id)
        with contextlib.suppress(MelodaskError):
            if len(catalog().index.members(catalog().group_number(group_id, level), level)):
                return f"/{level.noun}/{group_id}"
    return "/edits"
