"""This module finds a user's table of ragas, by its setting or else beside the source."""

from __future__ import annotations

import os
import re
from pathlib import Path

from melodask.errors import InputError
from melodask.io.collection.account import Account
from melodask.io.collection.walking import FolderReader
from melodask.io.formats.ragas import RagaRow, is_raga_file, read_raga_file
from melodask.settings import Settings

_NAME = re.compile(r"ra+g(a|am)?s?\.(csv|tsv|tab|txt|xlsx|xlsm)(\.gz)?", re.IGNORECASE)


def read_users_ragas(
    source: Path, settings: Settings, folders: FolderReader, account: Account
) -> list[RagaRow]:
    """This function returns the rows of the job's table of ragas, if it has one."""
    paths = take_raga_files(source, settings, folders)
    if not paths:
        return []
    path, *others = paths
    if others and not settings.ragas:
        raise InputError(
            f"{path}: holds ragas, and so does {others[0].name}: choose with the setting `ragas`"
        )
    rows, column_roles = read_raga_file(path, settings.input.encoding)
    account.use(path, "ragas")
    account.add_columns(path, column_roles)
    for other in others:
        account.leave_out(other, "gives way to the setting `ragas`", role="ragas", warn=True)
    return rows


def take_raga_files(source: Path, settings: Settings, folders: FolderReader) -> list[Path]:
    """This function sets aside the setting's file, and then any ragas.csv beside the source."""
    named = [_as_listed(Path(settings.ragas).expanduser(), source)] if settings.ragas else []
    files = folders.entries(_folder_of(source)).files
    beside = [p for p in files if _NAME.fullmatch(p.name) and p != source and is_raga_file(p)]
    paths = list(dict.fromkeys([*named, *beside]))
    for path in paths:
        folders.set_aside(path)
    return paths


def _folder_of(source: Path) -> Path:
    return source if os.path.isdir(source) else source.parent


def _as_listed(path: Path, source: Path) -> Path:
    """This function spells a path as a walk of the source would, so that it is not read twice."""
    folder = _folder_of(source)
    real_folder, real_path = folder.resolve(), path.parent.resolve() / path.name
    is_inside = real_path.is_relative_to(real_folder)
    return folder / real_path.relative_to(real_folder) if is_inside else path
