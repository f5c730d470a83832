"""Walk a folder, and group its files by the recording that they belong to."""

from __future__ import annotations

import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from melodask.errors import InputError
from melodask.io.collection.detect import judge_content
from melodask.io.collection.names import as_text, read_name
from melodask.io.formats.file_format import Role
from melodask.io.text.reading import read_head

_log = logging.getLogger(__name__)
_SKIPPED_FOLDERS = {"__macosx", "_info_", "__pycache__", "@eadir", "$recycle.bin"}
_NOT_DATA = re.compile(r"read_?me|licen[cs]e|copying|changelog|notes?$|manifest|filelist", re.I)
# A collection may be sorted by kind of file: audio/todi.mp3 goes with pitch/todi.csv.
_FOLDERS_BY_KIND = re.compile(
    r"audio|wav|mp3|flac|features|pitch(es|[ _-]?tracks?)?|f0"
    r"|tonics?|tani|annotations?|labels|metadata",
    re.I,
)


class GroupedFile(NamedTuple):
    path: Path
    role: Role
    rank: int


class Group(NamedTuple):
    name: str  # the path without endings or folders by kind, such as "Concert/Title"
    stem: str
    members: list[GroupedFile]

    def paths(self, role: Role) -> list[Path]:
        """The best first."""
        return [m.path for m in sorted(self.members, key=lambda m: m.rank) if m.role == role]


def walk(root: Path) -> Iterator[Path]:
    """In order of name. Hidden files, runs, and what archivers leave behind are passed over."""
    seen = set()
    for folder, folders, files in os.walk(root, onerror=_warn_of_folder, followlinks=True):
        real = os.path.realpath(folder)
        if real in seen or "zarr.json" in files:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(n for n in folders if n[0] != "." and n.lower() not in _SKIPPED_FOLDERS)
        yield from (Path(folder, name) for name in sorted(files) if _is_visible(name))


def files_in(folder: Path) -> list[Path]:
    try:
        return [folder / name for name in sorted(os.listdir(folder)) if _is_visible(name)]
    except (OSError, ValueError):
        return []


def group_files(paths: Iterable[Path], root: Path) -> dict[str, Group]:
    """By `group_key`. Files whose names do not tell their role are still `unknown`."""
    members: dict[str, list[GroupedFile]] = defaultdict(list)
    groups = {}
    for path in paths:
        stem, role, rank = read_name(path.name)
        if role != "other" and not (role == "unknown" and _NOT_DATA.match(stem)):
            name = _group_name(path, stem, root)
            members[name.casefold()].append(GroupedFile(path, role, rank))
            if name.casefold() not in groups or role in ("audio", "pitch"):
                groups[name.casefold()] = Group(name, as_text(stem), members[name.casefold()])
    return groups


def group_key(path: Path, root: Path) -> str:
    return _group_name(path, read_name(path.name).stem, root).casefold()


def judged(group: Group) -> Group:
    """With the roles that only the content shows."""
    members = []
    for member in group.members:
        try:
            members.append(member._replace(role=_role(member)))
        except InputError as error:
            _log.warning("%s, so it was left out", error)
    return group._replace(members=members)


def _role(member: GroupedFile) -> Role:
    if member.role != "unknown":
        return member.role
    folder, stem = member.path.parent.name.lower(), read_name(member.path.name).stem.lower()
    if "tani" in (folder, stem) and not read_head(member.path, 1):
        return "tani"
    role = judge_content(member.path)
    return "tani" if role == "annotation" and "tani" in (folder, stem) else role


def _group_name(path: Path, stem: str, root: Path) -> str:
    folders = [as_text(name) for name in path.parent.relative_to(root).parts]
    folders = [name for name in folders if not _FOLDERS_BY_KIND.fullmatch(name)]
    title = as_text(stem)
    # Saraga and CompMusic give each title a folder, and some copies put the artist before it.
    is_repeated = folders and f" - {title}".casefold().endswith(f" - {folders[-1]}".casefold())
    is_alone = is_repeated and (title.casefold() == folders[-1].casefold() or len(folders) > 1)
    return "/".join(folders if is_alone else [*folders, title])


def _is_visible(name: str) -> bool:
    return not name.startswith((".", "~$"))


def _warn_of_folder(error: OSError) -> None:
    _log.warning("%s: cannot be listed (%s), so it was left out", error.filename, error.strerror)
