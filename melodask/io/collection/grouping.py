"""This module is the second pass over a source: it groups the listed files into recordings."""

from __future__ import annotations

import dataclasses
import os
from pathlib import Path
from typing import NamedTuple

from melodask.errors import InputError
from melodask.io.collection.account import Account
from melodask.io.collection.listing import (
    FolderListing,
    ListedFile,
    Lister,
    Listing,
)
from melodask.io.collection.name_groups import (
    NameGroup,
    RecordingFiles,
    group_by_name,
    paths_with_role,
)
from melodask.io.collection.names import as_text
from melodask.io.collection.neighbours import group_named
from melodask.io.collection.recording import Recording
from melodask.io.collection.stems import VOCAL_RANK, with_vocal_stems
from melodask.io.formats.file_format import Role
from melodask.settings import InputSettings

_PREFERENCES: dict[str, tuple[Role, ...]] = {
    "pitch": ("pitch", "cleaned", "audio"),
    "cleaned": ("cleaned", "pitch", "audio"),
    "audio": ("audio", "pitch", "cleaned"),
}
_TABLE_ROLES = ("tani", "tonic", "annotation", "metadata")  # in the order in which they are read


class Grouping(NamedTuple):
    """A grouping has each recording's files, and the tables that may describe many recordings."""

    root: Path
    recordings: list[RecordingFiles]
    tables: list[ListedFile]


def group_files(listing: Listing, lister: Lister, settings: InputSettings) -> Grouping:
    """This function decides which recordings there are, and which files belong to each."""
    if isinstance(listing, FolderListing):
        recordings, tables = _group_folder(listing, _PREFERENCES[settings.prefer], lister)
    else:
        recordings, tables = group_named(listing, lister)
    for recording in (files.recording for files in recordings):
        for role, path in (("pitch", recording.pitch_file), ("audio", recording.audio_file)):
            if path:
                lister.account.use(path, role, recording.id)
    tables = [file for role in _TABLE_ROLES for file in tables if file.role == role]
    return Grouping(listing.root, recordings, tables)


def _group_folder(
    listing: FolderListing, preference: tuple[Role, ...], lister: Lister
) -> tuple[list[RecordingFiles], list[ListedFile]]:
    recordings, unattached, account = list[RecordingFiles](), list[ListedFile](), lister.account
    for file in listing.files:
        if file.role in ("other", "manifest"):
            lister.leave_out_unread(file)
    groups = list(group_by_name(listing.files, listing.root).values())
    for group in with_vocal_stems(groups, listing.root, account):
        main_files = _main_files(group.files, preference, account)
        recordings += _recordings_of(group, main_files, listing.root)
        unattached += [] if main_files else group.files
        for number, part in enumerate(paths_with_role(group.files, "part")):
            reason = f"is one track of a mix{'' if main_files else ' that is missing'}"
            account.leave_out(part, reason, role="part", warn=not main_files and not number)
    if not recordings:
        raise InputError(f"{listing.root}: holds no audio, no pitch files and no manifest")
    return _with_distinct_ids(recordings), unattached


def _main_files(
    files: list[ListedFile], preference: tuple[Role, ...], account: Account
) -> list[ListedFile]:
    """This function picks the file to mine, or several that tie, as todi.wav and todi.mp3 do."""
    sort_keys = {
        file: (_is_empty(file.path), preference.index(file.role), file.name.rank)
        for file in files
        if file.role in preference
    }
    best = [file for file, key in sort_keys.items() if key == min(sort_keys.values())]
    for file, (is_empty, *_) in sort_keys.items():
        if file in best:
            continue
        if is_empty:
            account.leave_out(file.path, "is empty", role=file.role, warn=file.role != "audio")
        elif best[0].name.rank == VOCAL_RANK:
            account.leave_out(file.path, "gives way to its vocal stem", role=file.role)
        else:
            reason = f"gives way to another file of its recording ({best[0].role})"
            # Nothing but their names says which of two pitch files is the better.
            is_arbitrary = file.role == best[0].role == "pitch"
            account.leave_out(file.path, reason, role=file.role, warn=is_arbitrary)
    return best


def _recordings_of(
    group: NameGroup, main_files: list[ListedFile], root: Path
) -> list[RecordingFiles]:
    """This function makes a recording of each main file. Several take their paths as ids."""
    # Where the audio is only listened to, the mix is better than its vocal stem.
    audio_files = [file for file in group.files if file.role == "audio"]
    best_audio = min(audio_files, key=lambda file: abs(file.name.rank), default=None)
    recordings = []
    for path, name, role in main_files:
        relative_path = as_text(path.relative_to(root).as_posix())
        pitch, audio = (None, path) if role == "audio" else (path, best_audio and best_audio.path)
        recording = Recording(group.name if len(main_files) == 1 else relative_path, pitch, audio)
        recordings.append(RecordingFiles(recording, group.files, name.stem, group.name, group.stem))
    return recordings


def _with_distinct_ids(recordings: list[RecordingFiles]) -> list[RecordingFiles]:
    """This function numbers recordings whose paths differ only in the form of their accents."""
    ids, taken, distinct = {files.recording.id for files in recordings}, set(), []
    for files in recordings:
        name, number = files.recording.id, 1
        while name in taken or (number > 1 and name in ids):
            number += 1
            name = f"{files.recording.id} ({number})"
        taken.add(name)
        distinct.append(files._replace(recording=dataclasses.replace(files.recording, id=name)))
    return distinct


def _is_empty(path: Path) -> bool:
    return not os.path.isfile(path) or not os.path.getsize(path)
