"""This module writes files so that a crash leaves the old content or the new, never a part."""

from __future__ import annotations

import contextlib
import errno
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from melodask.errors import SettingsError

PARTIAL_PREFIX = ".melodask-partial-"


@contextlib.contextmanager
def open_replacement(path: Path, *, scratch: Path | None = None) -> Iterator[BinaryIO]:
    """This function opens a file that takes the place of `path` if the block raises no error."""
    partial = (scratch or path.parent) / f"{PARTIAL_PREFIX}{uuid.uuid4().hex}"
    try:
        with open_durable(partial) as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    sync_folder(path.parent)


def ends_in_slash(path: str | os.PathLike[str]) -> bool:
    """This function tells whether a path is written as a folder's. A `Path` forgets that.

    >>> [ends_in_slash(path) for path in ("v1.2/", "v1.2/.", "v1.2")]
    [True, True, False]
    """
    return os.path.basename(path) in ("", ".")


@contextlib.contextmanager
def output_file(path: Path) -> Iterator[BinaryIO]:
    """This function opens a file that the user named for writing, and makes its folders."""
    if path.is_dir():
        raise SettingsError(f"{path}: is a folder; name the file to write")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        is_special = path.exists() and not path.is_file()  # a pipe or a device cannot be replaced
        with path.open("wb") if is_special else open_replacement(path.resolve()) as file:
            yield file
    except FileExistsError as error:
        cause = f"{error.filename} is a file, where a folder is needed"
        raise SettingsError(f"{path}: cannot be written: {cause}") from None
    except OSError as error:
        raise SettingsError(f"{path}: cannot be written: {error.strerror or error}") from None


@contextlib.contextmanager
def open_durable(path: Path) -> Iterator[BinaryIO]:
    """This function opens a new file whose content is on the disk once the block ends."""
    with path.open("xb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def is_out_of_room(error: BaseException) -> bool:
    """This function says whether an error comes from a full disk or a spent quota."""
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def sync_folder(folder: Path) -> None:
    """This function flushes a folder's entries to the disk, where the system allows it."""
    with contextlib.suppress(OSError):  # Windows and some network file systems cannot
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
