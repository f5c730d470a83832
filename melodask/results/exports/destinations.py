"""This module opens where an export goes: a file, a stream, or a file for each recording."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from melodask.errors import SettingsError
from melodask.io.files import output_file
from melodask.io.formats.export import write_table
from melodask.results.tables.parts import Parts

Destination = str | os.PathLike[str] | BinaryIO

_LONGEST_NAME_BYTES = 200


def export_rows(table: Parts, to: Destination, format: str) -> None:
    """This function writes a table as CSV or Parquet."""
    with _opened(to) as file:
        write_table(table.schema, table.parts, file, format)


def is_folder(to: Destination) -> bool:
    """This function tells whether a destination is a folder, or a path with no suffix."""
    return _is_path(to) and (_path(to).is_dir() or not _path(to).suffix)


def file_opener(
    ids: list[str], to: Destination, format: str, suffix: str
) -> Callable[[str], contextlib.AbstractContextManager[BinaryIO]]:
    """This function returns an opener of each recording's file, for a format that holds one."""
    if is_folder(to):
        names = file_names(ids)
        return lambda recording: _opened(_path(to) / (names[recording] + suffix))
    if len(ids) != 1:
        raise SettingsError(
            f"a file in {format} holds one recording, and there are {len(ids)}: "
            "choose one with --recording, or name a folder with --to"
        )
    return lambda _: _opened(to)


def file_names(ids: Iterable[str], most_bytes: int = _LONGEST_NAME_BYTES) -> dict[str, str]:
    """This function gives each id a file name that is safe and distinct on any system.

    An id may be any text.
    """
    names: dict[str, str] = {}
    taken = set()
    for recording in ids:
        name = re.sub(r'[\x00-\x1f<>:"/\\|?*]|^[.\s]|[.\s]$', "_", recording)
        short = name.encode()[:most_bytes].decode(errors="ignore")
        if short != name or name.casefold() in taken:
            name = f"{short}-{hashlib.sha256(recording.encode()).hexdigest()[:8]}"
        taken.add(name.casefold())
        names[recording] = name
    return names


def _is_path(to: Destination) -> bool:
    return isinstance(to, str | os.PathLike)


def _path(to: Destination) -> Path:
    assert isinstance(to, str | os.PathLike)
    return Path(to)


@contextlib.contextmanager
def _opened(to: Destination) -> Iterator[BinaryIO]:
    if isinstance(to, str | os.PathLike):
        with output_file(Path(to)) as file:
            yield file
    else:
        yield to
