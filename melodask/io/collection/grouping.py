"""This module is the second pass over a source: it groups the listed files into recordings.

It goes by roles, names and sizes, and opens no file.
"""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from melodask.errors import InputError
from melodask.io.collection.listing import FolderListing, ListedFile, Listing, NamedListing
from melodask.io.collection.names import as_text
from melodask.io.collection.recording import Recording
from melodask.io.formats.file_format import Role
from melodask.settings import InputSettings

_log = logging.getLogger(__name__)
_PREFERENCES: dict[str, tuple[Role, ...]] = {
    "pitch": ("pitch", "cleaned", "audio"),
    "cleaned": ("cleaned", "pitch", "audio"),
    "audio": ("audio", "pitch", "cleaned"),
}
_TABLE_ROLES = ("tonic", "annotation", "tani")
# A collection may be sorted by kind of file: audio/todi.mp3 goes with pitch/todi.csv.
_FOLDERS_BY_KIND = re.compile(
    r"audio|wav|mp3|flac|features|pitch(es|[ _-]?tracks?)?|f0"
    r"|tonics?|tani|annotations?|labels|metadata",
    re.I,
)


class RecordingFiles(NamedTuple):
    """This class holds a recording, and the files that are still to be parsed for it."""

    recording: Recording  # as far as the files' names or the manifest describe it
    companions: list[ListedFile]  # the files that share its name
    file_stem: str  # of its pitch or audio file; a table may call it by this
    title: str | None = None  # from the files' names; None if the user named the recording


class Grouping(NamedTuple):
    """A grouping has each recording's files, and the tables that may describe many recordings."""

    recordings: list[RecordingFiles]
    tables: list[ListedFile]


class _NameGroup(NamedTuple):
    """A name group has the files whose names differ only in case, endings and folders by kind."""

    name: str  # such as "Concert/Title"
    stem: str
    files: list[ListedFile]


def group_files(listing: Listing, settings: InputSettings) -> Grouping:
    """This function decides which recordings there are, and which files belong to each."""
    if isinstance(listing, FolderListing):
        return _group_folder(listing, _PREFERENCES[settings.prefer])
    return _group_named(listing)


def paths_with_role(files: Iterable[ListedFile], role: Role) -> list[Path]:
    """This function returns the paths of the files that have a role, with the best rank first."""
    ranked = sorted(files, key=lambda file: file.name.rank)
    return [file.path for file in ranked if file.role == role]


def _group_folder(listing: FolderListing, preference: tuple[Role, ...]) -> Grouping:
    recordings: list[RecordingFiles] = []
    unattached: list[ListedFile] = []
    for group in _group_by_name(listing.files, listing.root).values():
        if main_files := _main_files(group.files, preference):
            recordings += _recordings_of(group, main_files, listing.root)
            continue
        unattached += group.files
        if parts := paths_with_role(group.files, "part"):
            _log.warning("%s: is one track of a mix that is missing, so it was left out", parts[0])
    if not recordings:
        raise InputError(f"{listing.root}: holds no audio, no pitch files and no manifest.csv")
    return Grouping(recordings, [file for file in unattached if file.role in _TABLE_ROLES])


def _group_named(listing: NamedListing) -> Grouping:
    groups_in = {folder: _group_by_name(files, folder) for folder, files in listing.folders.items()}
    recordings = []
    for recording in listing.recordings:
        companions: list[ListedFile] = []
        for path in recording.pitch_and_audio_files:
            key = _group_name(path, listing.stems[path], path.parent).casefold()
            if group := groups_in[path.parent].get(key):
                neighbours = [file for file in group.files if file.path != path]
                companions += [file for file in neighbours if file not in companions]
        file_stem = listing.stems[recording.file] if recording.file else recording.id
        recordings.append(RecordingFiles(recording, companions, file_stem))
    # Of two tables that disagree the first wins, so they come in the order that a folder gives.
    groups = _group_by_name(listing.tables, listing.tables[0].path.parent) if listing.tables else {}
    tables = [file for group in groups.values() for file in group.files]
    return Grouping(recordings, [file for file in tables if file.role in _TABLE_ROLES])


def _main_files(files: list[ListedFile], preference: tuple[Role, ...]) -> list[ListedFile]:
    """This function picks the file to mine, or several that tie, as todi.wav and todi.mp3 do."""
    sort_keys = {
        file: (_is_empty(file.path), preference.index(file.role), file.name.rank)
        for file in files
        if file.role in preference
    }
    best = [file for file, key in sort_keys.items() if key == min(sort_keys.values())]
    for file, (is_empty, *_) in sort_keys.items():
        if is_empty and file.role != "audio" and file not in best:
            _log.warning("%s: is empty, so it was left out", file.path)
    return best


def _recordings_of(
    group: _NameGroup, main_files: list[ListedFile], root: Path
) -> list[RecordingFiles]:
    """This function makes a recording of each main file. Several take their paths as ids."""
    best_audio = next(iter(paths_with_role(group.files, "audio")), None)
    recordings = []
    for path, name, role in main_files:
        relative_path = as_text(path.relative_to(root).as_posix())
        pitch, audio = (None, path) if role == "audio" else (path, best_audio)
        recording = Recording(group.name if len(main_files) == 1 else relative_path, pitch, audio)
        recordings.append(RecordingFiles(recording, group.files, name.stem, group.stem))
    return recordings


def _group_by_name(files: Iterable[ListedFile], root: Path) -> dict[str, _NameGroup]:
    """This function returns the groups by their case-folded names.

    A group takes its spelling from a file that is named as audio or pitch, if it has one.
    """
    groups: dict[str, _NameGroup] = {}
    for file in files:
        if file.role != "other":
            name = _group_name(file.path, file.name.stem, root)
            key = name.casefold()
            if key not in groups or file.name.role in ("audio", "pitch"):
                earlier_files = groups[key].files if key in groups else []
                groups[key] = _NameGroup(name, as_text(file.name.stem), earlier_files)
            groups[key].files.append(file)
    return groups


def _group_name(path: Path, stem: str, root: Path) -> str:
    folders = [as_text(name) for name in path.parent.relative_to(root).parts]
    folders = [name for name in folders if not _FOLDERS_BY_KIND.fullmatch(name)]
    title = as_text(stem)
    # Saraga and CompMusic give each title a folder, and some copies put the artist before it.
    is_repeated = folders and f" - {title}".casefold().endswith(f" - {folders[-1]}".casefold())
    has_folder = is_repeated and (title.casefold() == folders[-1].casefold() or len(folders) > 1)
    return "/".join(folders if has_folder else [*folders, title])


def _is_empty(path: Path) -> bool:
    return not os.path.isfile(path) or not os.path.getsize(path)
