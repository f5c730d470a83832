"""This module decides where an export goes: a file, a stream, or a file for each recording."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from melodask.errors import SettingsError
from melodask.io.files import ends_in_slash, output_file
from melodask.io.formats.writing.table import write_table
from melodask.results.exports.names import file_names
from melodask.results.exports.protection import check_outputs
from melodask.results.reader import RunReader
from melodask.results.tables.parts import Parts

Destination = str | os.PathLike[str] | BinaryIO

_FILE_ENDING = re.compile(r"\.[a-z][a-z0-9]*", re.I)  # unlike the end of labels-v1.2


def export_rows(reader: RunReader, table: Parts, to: Destination, format: str, name: str) -> None:
    """This function writes a table as one file, which in a folder takes the table's `name`."""
    if isinstance(to, str | os.PathLike):
        to = Path(to, f"{name}.{format}") if ends_in_slash(to) else Path(to)
        check_outputs([to], reader)
    with opened(to) as file:
        write_table(table.schema, table.parts, file, format, name)


def is_folder(to: Destination) -> bool:
    """This function tells whether a destination is a folder, or a new path with no suffix."""
    if not isinstance(to, str | os.PathLike):
        return False
    return ends_in_slash(to) or os.path.isdir(to) or not (Path(to).suffix or os.path.exists(to))


def recording_files(
    reader: RunReader, ids: Sequence[str], to: Destination, format: str, suffix: str
) -> dict[str, Path | BinaryIO]:
    """This function returns where each recording goes, in a format that holds only one.

    It refuses a path that must not be written, before any file is.
    """
    if isinstance(to, str | os.PathLike):
        if is_folder(to) or (len(ids) > 1 and _could_be_new_folder(Path(to))):
            names = file_names(entry.id for entry in reader.ledger.recordings)
            paths = {recording: Path(to, names[recording] + suffix) for recording in ids}
            check_outputs(paths.values(), reader)
            return dict(paths)
        check_outputs([to := Path(to)], reader)
    if len(ids) != 1:
        raise SettingsError(
            f"a file in {format} holds one recording, and there are {len(ids)}: "
            "choose one with --recording, or name a folder with --to, ending in a slash"
        )
    return {ids[0]: to}


@contextlib.contextmanager
def opened(to: Path | BinaryIO) -> Iterator[BinaryIO]:
    """This function opens a path for writing, or passes on a stream and leaves it open."""
    if isinstance(to, Path):
        with output_file(to) as file:
            yield file
    else:
        yield to


def _could_be_new_folder(path: Path) -> bool:
    return not os.path.exists(path) and not _FILE_ENDING.fullmatch(path.suffix)
