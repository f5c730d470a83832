"""This module groups the files whose names differ only in case, endings and folders by kind."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from melodask.io.collection.listing import ListedFile
from melodask.io.collection.names import FOLDERS_BY_KIND, as_text
from melodask.io.collection.recording import Recording
from melodask.io.formats.file_format import Role


class NameGroup(NamedTuple):
    """A name group has the files of one recording, or of none."""

    name: str  # such as "Concert/Title"
    stem: str
    files: list[ListedFile]


class RecordingFiles(NamedTuple):
    """This class holds a recording, and the files that are still to be parsed for it."""

    recording: Recording  # as far as the files' names or the manifest describe it
    companions: list[ListedFile]  # the files that share its name
    file_stem: str  # of its pitch or audio file; a table may call it by this
    performance: str  # the same for todi.wav and todi.mp3, which one row of a table may describe
    title: str | None = None  # from the files' names; None if the user named the recording


def paths_with_role(files: Iterable[ListedFile], role: Role) -> list[Path]:
    """This function returns the paths of the files that have a role, with the best rank first."""
    ranked = sorted(files, key=lambda file: file.name.rank)
    return [file.path for file in ranked if file.role == role]


def group_by_name(files: Iterable[ListedFile], root: Path) -> dict[str, NameGroup]:
    """This function returns the groups by their case-folded names.

    A group takes its spelling from a file that is named as audio or pitch, if it has one.
    """
    groups: dict[str, NameGroup] = {}
    for file in files:
        if file.role not in ("other", "manifest"):
            name = group_name(file.path, file.name.stem, root)
            key = name.casefold()
            if key not in groups or file.name.role in ("audio", "pitch"):
                earlier_files = groups[key].files if key in groups else []
                groups[key] = NameGroup(name, as_text(file.name.stem), earlier_files)
            groups[key].files.append(file)
    return groups


def group_name(path: Path, stem: str, root: Path) -> str:
    """This function returns a file's path under the root, without what its group's files vary."""
    parent = path.parent.relative_to(root) if path.is_relative_to(root) else path.parent
    folders = [as_text(name) for name in parent.parts if not FOLDERS_BY_KIND.fullmatch(name)]
    title = as_text(stem)
    # Saraga and CompMusic give each title a folder, and some copies put the artist before it.
    is_repeated = folders and f" - {title}".casefold().endswith(f" - {folders[-1]}".casefold())
    has_folder = is_repeated and (title.casefold() == folders[-1].casefold() or len(folders) > 1)
    return "/".join(folders if has_folder else [*folders, title])
