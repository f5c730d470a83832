"""This module keeps the account of a source: what became of each file, column and row."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, NamedTuple

from melodask.errors import InputError
from melodask.io.collection.names import as_text

Status = Literal["used", "kept", "left out"]


class AccountEntry(NamedTuple):
    """An entry says what became of a file, or of one of its columns or rows."""

    kind: Literal["file", "column", "row"]
    file: str  # relative to the source's folder, if it lies there
    line: int | None  # of a row, or of the first row with that name
    name: str  # of a column, or what a row calls its recording
    status: Status  # a column that is kept is in the results, but decides nothing
    role: str
    recording: str  # if it serves just one
    reason: str

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> AccountEntry:
        """This method undoes `as_dict`."""
        return cls._make(fields[name] or (None if name == "line" else "") for name in cls._fields)

    def as_dict(self) -> dict[str, Any]:
        """This method returns the fields by name, with None for those that do not apply."""
        return {name: value or None for name, value in self._asdict().items()}


class Account:
    """An account collects entries and warnings while a source is read."""

    def __init__(self, source: Path = Path()) -> None:
        self.folder = (source if os.path.isdir(source) else source.parent).absolute()
        self._files: dict[Path, AccountEntry] = {}
        self._parts: dict[Path, dict[int | AccountEntry, AccountEntry]] = {}  # columns by place
        self._warnings: dict[str, None] = {}

    @property
    def entries(self) -> list[AccountEntry]:
        """These are the entries in order of file, each followed by its columns and rows."""
        paths = sorted(self._files, key=lambda path: self._files[path].file)
        return [
            entry
            for path in paths
            for entry in (self._files[path], *self._parts.get(path, {}).values())
        ]

    @property
    def warnings(self) -> list[str]:
        """These are the warnings, each with its file's path."""
        return list(self._warnings)

    def has(self, path: Path) -> bool:
        """This method says whether a file is accounted for."""
        return path in self._files

    def warn(self, path: Path, warning: str) -> None:
        """This method notes something about a file that the user should check."""
        self._warnings[f"{path}: {warning}"] = None

    def use(self, path: Path, role: str, recording: str = "") -> None:
        """This method notes that a file is used, even if it was left out for another recording."""
        earlier = self._files.get(path)
        if earlier and earlier.status == "used":
            role, recording = earlier.role, recording if earlier.recording == recording else ""
        self._files[path] = self._entry("file", path, "used", role=role, recording=recording)

    def leave_out(self, path: Path, reason: str, *, role: str = "", warn: bool = False) -> None:
        """This method notes why a file is not used. The first reason stands."""
        self._files.setdefault(
            path, self._entry("file", path, "left out", role=role, reason=reason)
        )
        if warn:
            self.warn(path, f"{reason}, so it was left out")

    def refuse(self, path: Path, error: InputError, *, role: str = "", warn: bool = True) -> None:
        """This method leaves out a file for an error, whose message starts with its path."""
        self.leave_out(path, str(error).removeprefix(f"{path}: "), role=role, warn=warn)

    def add_columns(
        self, path: Path, columns: Iterable[tuple[str, str]], *, are_kept: bool = False
    ) -> None:
        """This method notes each column's title and role. One with no role may still be kept."""
        entries = column_entries(relative_name(path, self.folder), columns, are_kept=are_kept)
        self._parts.setdefault(path, {}).update(enumerate(entries))

    def add_row(
        self, path: Path, line: int, name: str, status: Status, reason: str, recording: str = ""
    ) -> None:
        """This method notes a row that is left out, or that found its recording only loosely."""
        parts = self._parts.setdefault(path, {})
        entry = self._entry("row", path, status, recording=recording, reason=reason)
        entry = entry._replace(line=line or None, name=as_text(name))
        parts[entry] = entry

    def leave_out_row(
        self, path: Path, line: int, name: str, reason: str, *, warn: bool = True
    ) -> None:
        """This method notes why the rows with one name are not used."""
        self.add_row(path, line, name, "left out", reason)
        if warn:
            self.warn(
                path, f"{f'line {line}: ' if line else ''}{name!r} {reason}, so it was left out"
            )

    def _entry(
        self,
        kind: Literal["file", "row"],
        path: Path,
        status: Status,
        *,
        role: str = "",
        recording: str = "",
        reason: str = "",
    ) -> AccountEntry:
        role = "" if role in ("other", "unknown") else role
        return AccountEntry(
            kind,
            relative_name(path, self.folder),
            None,
            "",
            status,
            role,
            recording,
            as_text(reason),
        )


def relative_name(path: Path, folder: Path) -> str:
    """This function returns the name by which the account of a folder knows a file."""
    path, folder = path.absolute(), folder.absolute()
    is_inside = path.is_relative_to(folder) and path != folder
    return as_text((path.relative_to(folder) if is_inside else path).as_posix())


def column_entries(
    file: str, columns: Iterable[tuple[str, str]], *, are_kept: bool = False
) -> list[AccountEntry]:
    """This function makes an entry for each column's title and role."""
    entries = []
    for title, role in columns:
        status: Status = "used" if role else "kept" if are_kept else "left out"
        reason = "" if role else "is kept as metadata" if are_kept else "has no part in the job"
        entries.append(AccountEntry("column", file, None, as_text(title), status, role, "", reason))
    return entries
