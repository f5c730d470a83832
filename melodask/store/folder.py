"""This module recognises a run's folder, creates it, and admits one writer at a time."""

from __future__ import annotations

import contextlib
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from melodask.errors import IncompleteRunError, RunError
from melodask.io.files import PARTIAL_PREFIX, is_out_of_room, open_replacement
from melodask.locks import Lock, LockHeldError
from melodask.store.checksums import (
    METADATA,
    encode_with_checksum,
    group_metadata,
    verified_attributes,
)
from melodask.store.schema import FORMAT_VERSION, KINDS
from melodask.store.units import SCRATCH, UnitStore

_FORMAT = "melodask-run"
_ROOT_ATTRIBUTES = {"format": _FORMAT, "format_version": FORMAT_VERSION}
LOCK = Path("plan", "lock")
_HELD_LOCKS: dict[Path, Lock] = {}  # this process's, by run


class NoRoomError(IncompleteRunError):
    """The disk or the quota is full, so every further unit would fail too."""

    def __init__(self, root: Path, command: str = "`melodask retry`") -> None:
        super().__init__(
            f"{root}: No space left on its disk, or in your quota. Finished work is kept: "
            f"make room, and carry on with {command}"
        )
        self.root = root


def is_run(root: Path) -> bool:
    """This function tells whether a folder is a run, even one whose top metadata is damaged."""
    return root.is_dir() and (_format_version(root) is not None or _holds_units(root))


def check_is_run(root: Path) -> None:
    """This function raises `RunError` unless the folder is a run that this version can read."""
    if not root.is_dir():
        raise RunError(f"{root}: {'is not a folder' if root.exists() else 'no such run'}")
    if not is_run(root):
        raise RunError(f"{root}: is not a melodask run")
    version = _format_version(root)
    if version is not None and version > FORMAT_VERSION:
        raise RunError(
            f"{root}: has format version {version}, and this melodask reads up to "
            f"{FORMAT_VERSION}: upgrade melodask"
        )


@contextlib.contextmanager
def locked(root: Path, *, patience_seconds: float = 1) -> Iterator[None]:
    """This function creates or opens a run, and keeps other writers out of it."""
    with contextlib.ExitStack() as stack:
        try:
            _create_or_check_run(root)
            _HELD_LOCKS[root] = stack.enter_context(Lock(root / LOCK, patience_seconds))
        except LockHeldError:
            raise RunError(f"{root}: another job is writing this run") from None
        except OSError as error:
            raise RunError(f"{root}: cannot be written: {error.strerror}") from None
        stack.callback(_HELD_LOCKS.pop, root)
        yield


def check_still_locked(root: Path) -> None:
    """This function raises `RunError` if another job has taken the run from this process."""
    if (lock := _HELD_LOCKS.get(root)) and lock.is_lost:
        raise RunError(f"{root}: another job took this run over while this one stood still")


@contextlib.contextmanager
def open_for_writing(root: Path, *, patience_seconds: float = 1) -> Iterator[UnitStore]:
    """This function creates or opens a run, as its only writer."""
    with locked(root, patience_seconds=patience_seconds):
        try:
            _empty_scratch(root)
            # Each format only adds to the one before, so this is all that an older run needs.
            _ensure_group(root, _ROOT_ATTRIBUTES, scratch=root / SCRATCH)
            for name, kind in KINDS.items():
                columns = [column._asdict() for column in kind.columns]
                schema = {"stage": kind.stage, "meaning": kind.meaning, "columns": columns}
                _ensure_group(root / name, schema, scratch=root / SCRATCH)
            yield UnitStore(root)
        except OSError as error:
            if is_out_of_room(error):
                raise NoRoomError(root) from None
            raise


def _create_or_check_run(root: Path) -> None:
    if root.exists() and not root.is_dir():
        raise RunError(f"{root}: is a file; choose a new or empty folder for the run")
    root.mkdir(parents=True, exist_ok=True)
    if any(not entry.name.startswith(PARTIAL_PREFIX) for entry in root.iterdir()):
        if not is_run(root):
            raise RunError(f"{root}: holds other files; choose a new or empty folder for the run")
        check_is_run(root)
    if _format_version(root) is None:
        _ensure_group(root, _ROOT_ATTRIBUTES, scratch=root)
    (root / LOCK).parent.mkdir(exist_ok=True)


def _format_version(root: Path) -> int | None:
    attributes = _attributes(root) or {}
    return attributes.get("format_version") if attributes.get("format") == _FORMAT else None


def _holds_units(root: Path) -> bool:
    """This function tells a run whose top file is damaged from an unrelated folder."""
    store = UnitStore(root)
    return any(store.record(name) for kind in ("pitch", "audio") for name in store.names(kind))


def _attributes(group: Path) -> dict[str, Any] | None:
    try:
        return verified_attributes((group / METADATA).read_bytes())
    except (FileNotFoundError, IsADirectoryError):
        return None


def _ensure_group(group: Path, attributes: dict[str, Any], *, scratch: Path) -> None:
    group.mkdir(exist_ok=True)
    if _attributes(group) != attributes:
        with open_replacement(group / METADATA, scratch=scratch) as file:
            file.write(encode_with_checksum(group_metadata(attributes)))


def _empty_scratch(root: Path) -> None:
    scratch = root / SCRATCH
    # A dead job's worker may still be writing. Moved away first, its half unit cannot be renamed.
    if scratch.exists():
        scratch.rename(scratch.with_name(f"{scratch.name}-{uuid.uuid4().hex}"))
    scratch.mkdir()
    for old_scratch in scratch.parent.glob(f"{scratch.name}-*"):
        shutil.rmtree(old_scratch, ignore_errors=True)
