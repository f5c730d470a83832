"""This module writes and reads the file in which colleagues pass on their edits."""

from __future__ import annotations

import dataclasses
import datetime
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, NamedTuple

import pydantic

from melodask.analyses.curation.descriptions import checked_description
from melodask.errors import InputError, MelodaskError
from melodask.io.text.json_values import is_json, load_json
from melodask.io.text.reading import decode, unpack
from melodask.results.edits import actions
from melodask.results.edits.corrections import check_correction
from melodask.results.excerpts import LONGEST_SECONDS
from melodask.results.groups.lookup import ID_PATTERN
from melodask.results.levels import level_of_id
from melodask.results.reader import check_span
from melodask.store.edits import UNDO, Edit, RecordingMark, Stretch, in_force, undone_keys

_FORMAT, _VERSION = "melodask edits", 1
_EARLIEST, _LATEST = (datetime.datetime(year, 1, 1, tzinfo=datetime.UTC) for year in (1900, 9000))
_NEEDED_ROLES = {
    actions.DESCRIBE: (),
    actions.MERGE: (),
    actions.MOVE: (actions.CHOSEN, actions.MOVED),
}
_Word = Annotated[str, pydantic.StringConstraints(pattern=r"^[!-~]{1,64}$")]
_Seconds = Annotated[float, pydantic.Field(ge=0, allow_inf_nan=False)]


class SharedEdits(NamedTuple):
    """These are the edits that count in a run, and the keys of those that were undone there."""

    edits: Sequence[Edit]
    withdrawn: Sequence[str]


class _StoredEdit(pydantic.BaseModel, extra="forbid"):
    key: _Word
    saved: Annotated[pydantic.AwareDatetime, pydantic.Field(gt=_EARLIEST, lt=_LATEST)]
    action: str
    target: str
    details: dict[str, object] = {}
    stretches: dict[str, list[tuple[str, _Seconds, _Seconds]]] = {}
    recordings: dict[str, tuple[str, _Seconds]] = {}


class _StoredFile(pydantic.BaseModel):
    edits: list[_StoredEdit]
    withdrawn: list[_Word] = []


def shared_edits(log: Sequence[Edit]) -> SharedEdits:
    """This function returns what a colleague gets of a whole log."""
    undone = undone_keys(log)
    withdrawn = [edit.key for edit in log if edit.action != UNDO and edit.key in undone]
    return SharedEdits(in_force(log), withdrawn)


def format_edits(shared: SharedEdits) -> bytes:
    """This function writes JSON with a line for each edit, which suits version control."""
    fields = _StoredEdit.model_fields
    rows = ({name: getattr(edit, name) for name in fields} for edit in shared.edits)
    lines = ",\n".join(json.dumps(row, ensure_ascii=False) for row in rows)
    head = json.dumps({"format": _FORMAT, "version": _VERSION, "withdrawn": shared.withdrawn})
    return f'{head[:-1]}, "edits": [\n{lines}\n]}}\n'.encode(errors="backslashreplace")


def parse_edits(content: bytes, path: Path) -> SharedEdits:
    """This function reads a file of edits, and refuses all of it if any edit is wrong."""
    text = decode(unpack(content, path), path)
    value = load_json(text, path) if is_json(text) else None
    if not isinstance(value, dict) or value.get("format") != _FORMAT:
        raise InputError(f"{path}: is not a file of edits, such as `melodask curate export` writes")
    if (version := str(value.get("version", _VERSION))) != str(_VERSION):
        raise InputError(f"{path}: has version {version[:20]}, which needs a newer melodask")
    try:
        stored = _StoredFile.model_validate(value)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        place = ", ".join(str(part + 1 if isinstance(part, int) else part) for part in first["loc"])
        raise InputError(f"{path}: at {place}: {first['msg'].lower()}") from None
    return SharedEdits(list(_checked_edits(stored.edits, path)), stored.withdrawn)


def _checked_edits(stored: Sequence[_StoredEdit], path: Path) -> Iterator[Edit]:
    by_key = dict[str, _StoredEdit]()
    for number, row in enumerate(stored, 1):
        stretches = {role: [Stretch(*s) for s in own] for role, own in row.stretches.items() if own}
        marks = {name: RecordingMark(*mark) for name, mark in row.recordings.items()}
        saved = row.saved.astimezone(datetime.UTC).isoformat(timespec="seconds")
        edit = Edit(row.action, row.target, row.details, stretches, marks, row.key, saved)
        try:
            if by_key.setdefault(row.key, row) != row:
                raise InputError("another edit has the same key")
            if by_key[row.key] is row:
                yield _checked(edit)
        except MelodaskError as error:
            raise InputError(f"{path}: edit {number}: {error}") from None


def _checked(edit: Edit) -> Edit:
    for name, start, end in (stretch for own in edit.stretches.values() for stretch in own):
        if name not in edit.recordings:
            raise InputError(f"{name!r} is not among its recordings")
        check_span(name, start, end, edit.recordings[name].seconds)
        if edit.action in actions.GROUP_ACTIONS and end - start > LONGEST_SECONDS:
            raise InputError(f"{name}: an occurrence lasts up to {LONGEST_SECONDS} s")
    if edit.action in actions.RECORDING_ACTIONS:
        check_correction(edit)
        return edit
    if edit.action not in actions.GROUP_ACTIONS:
        raise InputError(f"has the unknown action {edit.action!r:.40}")
    has_other = edit.action in (actions.MERGE, actions.SPLIT)
    for group_id in (edit.target, *([edit.details.get("other")] if has_other else [])):
        if not (isinstance(group_id, str) and ID_PATTERN.fullmatch(group_id)):
            raise InputError(f"{group_id!r:.40} is not a group's id")
        if level_of_id(group_id) is not level_of_id(edit.target):
            raise InputError("joins a group of phrases to one of passages")
    needed = _NEEDED_ROLES.get(edit.action, (actions.CHOSEN,))
    allowed = {*needed, actions.FOUND, *([actions.FOUND_OTHER] if has_other else [])}
    if not set(needed) <= edit.stretches.keys() <= allowed:
        raise InputError(f"its stretches do not suit {edit.action!r}")
    if edit.action == actions.DESCRIBE:
        return dataclasses.replace(edit, details=checked_description(edit.details))
    if unknown := edit.details.keys() - ({"other"} if has_other else set()):
        raise InputError(f"{edit.action!r} takes no {min(unknown)!r:.40}")
    return edit
