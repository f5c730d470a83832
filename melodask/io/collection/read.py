"""A collection's recordings: from a manifest, from a folder, or one file alone."""

from __future__ import annotations

import functools
import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path

from melodask.errors import InputError
from melodask.io.collection import companions
from melodask.io.collection.folders import Group, files_in, group_files, group_key, judged, walk
from melodask.io.collection.manifest import read_manifest
from melodask.io.collection.metadata import Layouts
from melodask.io.collection.names import as_text, read_name
from melodask.io.collection.recording import Recording
from melodask.io.formats.file_format import Role
from melodask.settings import InputSettings

_log = logging.getLogger(__name__)
_TABLES = re.compile(r"tonics?|tani|phrases|svaras|sections|annotations", re.I)  # by a manifest
_PREFERENCES: dict[str, tuple[Role, ...]] = {
    "pitch": ("pitch", "cleaned", "audio"),
    "cleaned": ("cleaned", "pitch", "audio"),
    "audio": ("audio", "pitch", "cleaned"),
}


def read_collection(source: Path, settings: InputSettings) -> list[Recording]:
    """The recordings, in order of id. A folder with a manifest.csv is what that lists."""
    if os.path.isdir(source):
        manifest = next((p for p in files_in(source) if p.name.lower() == "manifest.csv"), None)
        return _listed(manifest, settings) if manifest else _found(source, settings)
    stem, role, _ = read_name(source.name)
    if role in _PREFERENCES["pitch"]:
        pitch, audio = (None, source) if role == "audio" else (source, None)
        recordings = [Recording(as_text(stem), pitch, audio, metadata={"title": as_text(stem)})]
        _add_neighbours(recordings, settings)
        return recordings
    return _listed(source, settings)


def _listed(manifest: Path, settings: InputSettings) -> list[Recording]:
    recordings = read_manifest(manifest, settings.encoding)
    for recording in recordings:
        if settings.prefer == "audio" and recording.audio_file:
            recording.pitch_file = None
    _add_neighbours(recordings, settings)
    own = {manifest, *(recording.file for recording in recordings)}
    beside = [p for p in files_in(manifest.parent) if _TABLES.fullmatch(read_name(p.name).stem)]
    tables = group_files((path for path in beside if path not in own), manifest.parent)
    companions.add_tables(recordings, map(judged, tables.values()), settings)
    return recordings


def _add_neighbours(recordings: list[Recording], settings: InputSettings) -> None:
    """The user named these recordings' files, so only a neighbour with a telling name counts."""
    groups_in = functools.cache(lambda folder: group_files(files_in(folder), folder))
    for recording in recordings:
        members = []
        for path in filter(None, (recording.pitch_file, recording.audio_file)):
            if group := groups_in(path.parent).get(group_key(path, path.parent)):
                members += [m for m in group.members if m.path != path and m not in members]
        companions.add_own_files(recording, Group("", "", members), settings)


def _found(root: Path, settings: InputSettings) -> list[Recording]:
    recordings, others, layouts = [], [], Layouts(settings.encoding)
    for group in map(judged, group_files(walk(root), root).values()):
        own = list(_recordings_in(group, root, settings))
        for recording in own:
            assert recording.file is not None
            recording.metadata = layouts.describe(recording.file, group.stem)
            companions.add_metadata(recording, group, settings)
            companions.add_own_files(recording, group, settings)
        recordings += own
        others += [] if own else [group]
        if not own and (parts := group.paths("part")):
            _log.warning("%s: is one track of a mix that is missing, so it was left out", parts[0])
    if not recordings:
        raise InputError(f"{root}: holds no audio, no pitch files and no manifest.csv")
    companions.add_tables(recordings, others, settings)
    return sorted(recordings, key=lambda recording: recording.id)


def _recordings_in(group: Group, root: Path, settings: InputSettings) -> Iterator[Recording]:
    """One, unless several files have an equal claim, such as todi.wav and todi.mp3."""
    order = _PREFERENCES[settings.prefer]
    claims = {
        member: (_is_empty(member.path), order.index(member.role), member.rank)
        for member in group.members
        if member.role in order
    }
    best = [member for member, claim in claims.items() if claim == min(claims.values())]
    for member, (is_empty, *_) in claims.items():
        if is_empty and member.role != "audio" and member not in best:
            _log.warning("%s: is empty, so it was left out", member.path)
    audio = next(iter(group.paths("audio")), None)
    for path, role, _ in best:
        name = group.name if len(best) == 1 else as_text(path.relative_to(root).as_posix())
        yield Recording(name, None, path) if role == "audio" else Recording(name, path, audio)


def _is_empty(path: Path) -> bool:
    return not os.path.isfile(path) or not os.path.getsize(path)
