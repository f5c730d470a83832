"""This module opens a run's SQLite files, which hold the work of people and not of jobs.

SQLite's own locks are missing or unsafe on many shared file systems. So a file is never changed in
place: a writer changes a copy in memory, which then takes the file's place. Readers need no lock.
"""

from __future__ import annotations

import contextlib
import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path

from melodask.errors import RunError
from melodask.io.files import open_replacement
from melodask.locks import Lock, LockHeldError

_PATIENCE_SECONDS = 20


@contextlib.contextmanager
def transaction(
    path: Path, version: int, tables: Sequence[str], *, write: bool
) -> Iterator[sqlite3.Connection]:
    """This function opens a file for one transaction. A new file gets the `tables` defined.

    What is written is on the disk when the block ends, and is dropped whole if the block fails.
    """
    verb = "written" if write else "read"
    try:
        with _writing(path) if write else _reading(path) as connection:
            (stored_version,) = connection.execute("PRAGMA user_version").fetchone()
            if stored_version > version:
                raise RunError(
                    f"{path}: has version {stored_version}, which needs a newer melodask"
                )
            if not stored_version:  # A reader must not write, so its empty tables are temporary.
                for table in tables:
                    connection.execute(f"CREATE {'' if write else 'TEMP'} TABLE {table}")
                if write:
                    connection.execute(f"PRAGMA user_version = {version}")
            yield connection
    except sqlite3.Error as error:
        raise RunError(f"{path}: cannot be {verb}: {error}") from None


def _reading(path: Path) -> contextlib.closing[sqlite3.Connection]:
    if not path.exists():
        return _connect(":memory:")
    # Another program is writing it, or was killed while it did. Only SQLite can sort that out.
    return _connect(path.resolve().as_uri() + ("" if _has_journal(path) else "?immutable=1"))


def _has_journal(path: Path) -> bool:
    return any(Path(f"{path.resolve()}{ending}").exists() for ending in ("-journal", "-wal"))


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[sqlite3.Connection]:
    lock = Lock(path.parent / "plan" / f"{path.name}.lock", _PATIENCE_SECONDS)
    with contextlib.ExitStack() as stack:
        with _naming_errors(path):
            (path.parent / "plan").mkdir(exist_ok=True)
            stack.enter_context(lock)
        copy = stack.enter_context(_connect(":memory:"))
        with _reading(path) as stored:
            if path.exists() and _has_journal(path):  # Only a write ends every kind of journal.
                (version,) = stored.execute("PRAGMA user_version").fetchone()
                stored.execute(f"PRAGMA user_version = {version}")
            stored.backup(copy)
        copy.execute("BEGIN")
        yield copy
        copy.execute("COMMIT")
        if copy.total_changes:
            with _naming_errors(path), open_replacement(path.resolve()) as file:
                if path.exists():
                    path.open("ab").close()  # Replacing would ignore that it is read-only.
                    shutil.copymode(path, file.name)
                file.write(copy.serialize())
                if lock.is_lost or (path.exists() and _has_journal(path)):
                    raise LockHeldError


def _connect(address: str) -> contextlib.closing[sqlite3.Connection]:
    connection = sqlite3.connect(address, _PATIENCE_SECONDS, isolation_level=None, uri=True)
    return contextlib.closing(connection)


@contextlib.contextmanager
def _naming_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except LockHeldError:
        raise RunError(f"{path}: cannot be written: another process is writing it") from None
    except OSError as error:
        raise RunError(f"{path}: cannot be written: {error.strerror}") from None
