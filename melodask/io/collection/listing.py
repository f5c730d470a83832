"""This module is the first pass over a source: it lists the files, and judges each one's role."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import logging
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from melodask.errors import InputError
from melodask.io.collection.detect import judge_content
from melodask.io.collection.manifest import read_manifest
from melodask.io.collection.names import Name, as_text, read_name
from melodask.io.collection.recording import Recording
from melodask.io.formats.file_format import Role
from melodask.io.text.reading import read_head
from melodask.settings import InputSettings

_log = logging.getLogger(__name__)
_SKIPPED_FOLDERS = {"__macosx", "_info_", "__pycache__", "@eadir", "$recycle.bin"}
_NOT_DATA = re.compile(r"read_?me|licen[cs]e|copying|changelog|notes?$|manifest|filelist", re.I)
_TABLE_STEMS = re.compile(r"tonics?|tani|phrases|svaras|sections|annotations", re.I)

_WalkStep = tuple[str, list[str], list[str]]  # a folder, and the names of its folders and files


class ListedFile(NamedTuple):
    """A listed file has the role that later passes go by."""

    path: Path
    name: Name
    role: Role  # still "unknown" if the content was not looked at, or was of no use


class FolderListing(NamedTuple):
    """This listing has every file under a folder. The recordings are still to be found."""

    root: Path
    files: list[ListedFile]


class NamedListing(NamedTuple):
    """This listing has the recordings that the user named, in a manifest or as a single file."""

    recordings: list[Recording]  # as far as the manifest describes them
    stems: dict[Path, str]  # of their pitch and audio files, which may be missing
    folders: dict[Path, list[ListedFile]]  # those of these files, judged by name alone
    tables: list[ListedFile]  # beside the manifest, such as tonics.csv


Listing = FolderListing | NamedListing


def list_files(source: Path, settings: InputSettings) -> Listing:
    """This function lists the files of a folder, or those around a manifest or a single file."""
    lister = _Lister()
    if os.path.isdir(source):
        return _list_folder(source, lister, settings)
    stem, role, _ = lister.read_name(source.name)
    if role not in ("pitch", "cleaned", "audio"):
        return _list_manifest(source, lister, settings)
    pitch, audio = (None, source) if role == "audio" else (source, None)
    recording = Recording(as_text(stem), pitch, audio, metadata={"title": as_text(stem)})
    return _list_neighbours([recording], [], lister)


class _Lister:
    """This class lists each folder once, and reads each file's name once."""

    def __init__(self) -> None:
        self.read_name = functools.cache(read_name)
        self._folders: dict[Path, list[ListedFile]] = {}

    def judge_name(self, path: Path) -> ListedFile:
        """This method gives a file the role that its name shows."""
        name = self.read_name(path.name)
        is_document = name.role == "unknown" and _NOT_DATA.match(name.stem)
        return ListedFile(path, name, "other" if is_document else name.role)

    def add_folder(self, folder: Path, entries: Iterable[str]) -> None:
        """This method takes note of a folder's entries, so that it is not listed again."""
        self._folders[folder] = [
            self.judge_name(folder / entry) for entry in _visible_names(entries)
        ]

    def files_in(self, folder: Path) -> list[ListedFile]:
        """This method returns a folder's entries by name, or none if it cannot be listed."""
        if folder not in self._folders:
            try:
                entries = os.listdir(folder)
            except (OSError, ValueError):
                entries = []
            self.add_folder(folder, entries)
        return self._folders[folder]


def _list_folder(root: Path, lister: _Lister, settings: InputSettings) -> Listing:
    """This function lists a whole tree, unless its top has a manifest."""
    steps = os.walk(root, onerror=_warn_of_folder, followlinks=True)
    top = next(steps, None)
    if top is None:
        return FolderListing(root, [])
    _, folder_names, file_names = top
    entries = _visible_names([*folder_names, *file_names])
    if manifest := next((entry for entry in entries if entry.lower() == "manifest.csv"), None):
        lister.add_folder(root, entries)
        return _list_manifest(root / manifest, lister, settings)
    paths = _walked_paths(itertools.chain([top], steps))
    return FolderListing(root, [_judge_if_unknown(lister.judge_name(path)) for path in paths])


def _list_manifest(manifest: Path, lister: _Lister, settings: InputSettings) -> NamedListing:
    recordings = [
        dataclasses.replace(recording, pitch_file=None)
        if settings.prefer == "audio" and recording.audio_file
        else recording
        for recording in read_manifest(manifest, settings.encoding)
    ]
    not_tables = {manifest, *(recording.file for recording in recordings)}
    tables = [
        _judge_if_unknown(file)
        for file in lister.files_in(manifest.parent)
        if _TABLE_STEMS.fullmatch(file.name.stem) and file.path not in not_tables
    ]
    return _list_neighbours(recordings, tables, lister)


def _list_neighbours(
    recordings: list[Recording], tables: list[ListedFile], lister: _Lister
) -> NamedListing:
    """This function lists the folders of the recordings' files.

    The user named those files, so a neighbour counts only if its name shows its role.
    """
    paths = [path for recording in recordings for path in recording.pitch_and_audio_files]
    stems = {path: lister.read_name(path.name).stem for path in paths}
    folders = {path.parent: lister.files_in(path.parent) for path in paths}
    return NamedListing(recordings, stems, folders, tables)


def _walked_paths(steps: Iterable[_WalkStep]) -> Iterator[Path]:
    """This function steers `os.walk`, and yields its files in order of name.

    It passes over hidden files, runs, and what archivers leave behind.
    """
    visited = set()
    for folder, folder_names, file_names in steps:
        real_path = os.path.realpath(folder)
        if real_path in visited or "zarr.json" in file_names:
            folder_names.clear()
            continue
        visited.add(real_path)
        folder_names[:] = sorted(
            name for name in folder_names if name[0] != "." and name.lower() not in _SKIPPED_FOLDERS
        )
        yield from (Path(folder, name) for name in _visible_names(file_names))


def _judge_if_unknown(file: ListedFile) -> ListedFile:
    """This function lets the content settle a role that the name left open."""
    if file.role != "unknown":
        return file
    is_called_tani = "tani" in (file.path.parent.name.lower(), file.name.stem.lower())
    try:
        if is_called_tani and not read_head(file.path, 1):
            return file._replace(role="tani")
        role = judge_content(file.path)
    except InputError as error:
        _log.warning("%s, so it was left out", error)
        return file
    return file._replace(role="tani" if is_called_tani and role == "annotation" else role)


def _visible_names(names: Iterable[str]) -> list[str]:
    """This function sorts names, without those of hidden files and of Office's lock files."""
    return sorted(name for name in names if not name.startswith((".", "~$")))


def _warn_of_folder(error: OSError) -> None:
    _log.warning("%s: cannot be listed (%s), so it was left out", error.filename, error.strerror)
