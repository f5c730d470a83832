"""This module is the first pass over a source: it lists the files, and judges each one's role."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import os
import re
from pathlib import Path
from typing import NamedTuple

from melodask.errors import InputError
from melodask.io.collection.account import Account
from melodask.io.collection.detect import judge_content
from melodask.io.collection.manifests.reading import is_manifest, read_manifest
from melodask.io.collection.names import FOLDERS_BY_KIND, Name, as_text, read_name
from melodask.io.collection.recording import Recording
from melodask.io.collection.walking import FolderReader, is_hidden
from melodask.io.formats.file_format import Content, Role
from melodask.io.formats.sound import AUDIO
from melodask.io.text.once import ReadOnce
from melodask.io.text.reading import read_head
from melodask.settings import InputSettings

MINED_ROLES: tuple[Role, ...] = ("pitch", "cleaned", "audio")
TABLE_STEMS = re.compile(
    r"tonics?|sh?ruth?is?|th?anis?|solos|phrases|svaras|sections|annotations|labels|metadata", re.I
)
_SOLO_STEMS = re.compile(r"th?anis?|solos", re.I)
_DOCUMENT = re.compile(r"read_?me|licen[cs]e|copying|changelog|notes?$|filelist", re.I)
# In order of preference. The later ones are named only to say how to save them.
_MANIFEST_ENDINGS = ("csv", "tsv", "xlsx", "xlsm", "tab", "txt", "csv.gz", "tsv.gz", "xls", "ods")
MANIFEST_NAMES = tuple(f"manifest.{ending}" for ending in _MANIFEST_ENDINGS)
OTHER_MANIFEST = "is a manifest, which is read only if it is given as the source"
_NOT_SOUND = re.compile(r"\.(webp|heic|heif|avif|jpe?g|png|gif|pdf|mid|midi|rmi|sf2|py)$", re.I)
_ROLE_NAMES = {"tonic": "tonics", "tani": "solos", "annotation": "annotations"}


class ListedFile(NamedTuple):
    """A listed file has the role that later passes go by."""

    path: Path
    name: Name
    role: Role  # still "unknown" if the content was not looked at, or was of no use


class Lister:
    """This class judges each file once, and accounts for those that are of no use."""

    def __init__(
        self, settings: InputSettings, account: Account, folders: FolderReader | None = None
    ) -> None:
        self._settings, self.account = settings, account
        self.folders = folders or FolderReader(account)
        self.read_name = functools.cache(read_name)
        self._role_of = ReadOnce(self._role_by_content)

    def judge_name(self, path: Path) -> ListedFile:
        """This method gives a file the role that its name shows."""
        name = self.read_name(path.name)
        if name.role in ("unknown", "other") and path.name.lower().startswith("manifest"):
            return ListedFile(path, name, "manifest")
        is_document = name.role == "unknown" and _DOCUMENT.match(name.stem)
        is_script = path.suffix in (".ts", ".mts") and _is_text(path)  # TypeScript
        return ListedFile(path, name, "other" if is_document or is_script else name.role)

    def judge(self, file: ListedFile, *, warn: bool = True) -> ListedFile:
        """This method lets the content settle a role that the name left open."""
        if file.role != "unknown":
            return file
        try:
            return file._replace(role=self._role_of(file))
        except InputError as error:
            self.account.refuse(file.path, error, warn=warn)
            return file

    def leave_out_unread(self, file: ListedFile) -> None:
        """This method accounts for a file whose name shows it to be of no use."""
        if file.role == "manifest":
            is_table = file.path.name.lower().endswith(_MANIFEST_ENDINGS)
            reason = OTHER_MANIFEST if is_table else "is a manifest, but not in CSV, TSV or .xlsx"
            self.account.leave_out(file.path, reason, role=file.role, warn=True)
        elif file.name.role == "unknown":
            self.account.leave_out(file.path, "is a document, by its name")
        elif _starts_as_audio(file.path):
            reason = "looks like audio with an unknown ending: rename it, or list it in a manifest"
            self.account.leave_out(file.path, reason, warn=True)
        else:
            is_wanted = bool(TABLE_STEMS.fullmatch(file.path.stem))
            reason = "is no kind of file that melodask reads"
            self.account.leave_out(file.path, reason, warn=is_wanted)

    def _role_by_content(self, file: ListedFile) -> Role:
        is_called_tani = any(map(_SOLO_STEMS.fullmatch, (file.path.parent.name, file.name.stem)))
        if is_called_tani and not read_head(file.path, 1):
            return "tani"
        try:
            role = judge_content(file.path, self._settings)
        except InputError:
            if _SOLO_STEMS.fullmatch(file.name.stem):
                return "tani"  # Its own reader names the fault better.
            raise
        # A few bare times may pass for a tonic, and JSON by recording for metadata.
        is_misjudged = role in ("tonic", "metadata") and _SOLO_STEMS.fullmatch(file.name.stem)
        return "tani" if (is_called_tani and role == "annotation") or is_misjudged else role


class FolderListing(NamedTuple):
    """This listing has every file under a folder. The recordings are still to be found."""

    root: Path
    files: list[ListedFile]


class NamedListing(NamedTuple):
    """This listing has the recordings that the user named, in a manifest or as a single file."""

    root: Path
    recordings: list[Recording]  # as far as the manifest describes them
    nearby: list[ListedFile]  # those that may belong to the recordings, judged by name alone
    given: list[ListedFile]  # those that must be accounted for
    is_folder: bool  # whether the user gave the whole folder, and not just a file in it


Listing = FolderListing | NamedListing


def list_files(source: Path, lister: Lister, settings: InputSettings) -> Listing:
    """This function lists the files of a folder, or those around a manifest or a single file."""
    if os.path.isdir(source):
        files = lister.folders.entries(source).files
        if source / "zarr.json" in files:
            raise InputError(f"{source}: is a run or another Zarr store, and not a collection")
        names = {path.name.lower(): path for path in reversed(files)}
        for manifest in filter(None, map(names.get, MANIFEST_NAMES)):
            # Archives and downloads have a manifest.txt of their own.
            if manifest.suffix.lower() != ".txt" or is_manifest(manifest):
                return _list_manifest(manifest, lister, settings, is_folder=True)
        paths = lister.folders.walk(source)
        return FolderListing(source, [lister.judge(lister.judge_name(path)) for path in paths])
    stem, role, _ = lister.read_name(source.name)
    role = _role_of_source(source, role, settings)
    if role == "manifest":
        return _list_manifest(source, lister, settings, is_folder=False)
    pitch, audio = (None, source) if role in ("audio", "part") else (source, None)
    recording = Recording(as_text(stem), pitch, audio, metadata={"title": as_text(stem)})
    return NamedListing(source.parent, [recording], _files_in([source.parent], lister), [], False)


def _role_of_source(source: Path, role: Role, settings: InputSettings) -> Role:
    """This function takes a file for a manifest, unless it is plainly something else."""
    if role in ("unknown", "other"):
        role = "manifest"
        if not source.name.lower().startswith("manifest") and not is_manifest(source):
            with contextlib.suppress(InputError):
                role = judge_content(source, settings)
    if role in ("tani", "annotation") or (role == "tonic" and source.suffix.lower() != ".csv"):
        raise InputError(
            f"{source}: holds {_ROLE_NAMES[role]}, and is no manifest or recording: give its folder"
        )
    return role if role in (*MINED_ROLES, "part") else "manifest"


def _list_manifest(
    manifest: Path, lister: Lister, settings: InputSettings, *, is_folder: bool
) -> NamedListing:
    recordings, root = read_manifest(manifest, settings.encoding, lister.account), manifest.parent
    paths = [path for recording in recordings for path in recording.pitch_and_audio_files]
    for index, recording in enumerate(recordings):
        if settings.prefer == "audio" and recording.audio_file and recording.pitch_file:
            reason = "gives way to the audio, as input.prefer says"
            lister.account.leave_out(recording.pitch_file, reason, role="pitch")
            recordings[index] = dataclasses.replace(recording, pitch_file=None)
    by_kind = [f for f in lister.folders.entries(root).folders if FOLDERS_BY_KIND.fullmatch(f.name)]
    folders = dict.fromkeys([root, *(path.parent for path in paths), *by_kind])
    # A manifest may lie at the top of a tree that has much else.
    on_the_way = {*folders, *(above for folder in folders for above in folder.parents)}
    given = lister.folders.walk(root, lambda folder: is_folder or folder in on_the_way)
    nearby = [file for file in _files_in(list(folders), lister) if file.path != manifest]
    return NamedListing(root, recordings, nearby, list(map(lister.judge_name, given)), is_folder)


def _files_in(folders: list[Path], lister: Lister) -> list[ListedFile]:
    paths = (path for folder in folders for path in lister.folders.entries(folder).files)
    return [lister.judge_name(path) for path in paths if not is_hidden(path)]


def _starts_as_audio(path: Path) -> bool:
    try:
        head = b"" if _NOT_SOUND.search(path.name) else read_head(path, 4096)
    except InputError:
        return False
    return AUDIO.recognises(Content(path, head, None, is_whole=False))


def _is_text(path: Path) -> bool:
    try:
        head = read_head(path, 4096)
    except InputError:
        return False
    return bool(head) and head.isascii() and b"\0" not in head
