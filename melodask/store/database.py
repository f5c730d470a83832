"""This module opens a run's SQLite files, which hold the work of people and not of jobs."""

from __future__ import annotations

import contextlib
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path

from melodask.errors import RunError

_TIMEOUT_SECONDS = 20


@contextlib.contextmanager
def transaction(
    path: Path, version: int, tables: Sequence[str], *, write: bool
) -> Iterator[sqlite3.Connection]:
    """This function opens a file for one transaction. A new file gets the `tables` defined.

    What is written is on the disk when the block ends, and is dropped whole if the block fails.
    """
    try:
        database = path if write or path.exists() else ":memory:"
        with contextlib.closing(
            sqlite3.connect(database, _TIMEOUT_SECONDS, isolation_level=None)
        ) as connection:
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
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
            connection.execute("COMMIT")
    except sqlite3.Error as error:
        raise RunError(f"{path}: cannot be {'written' if write else 'read'}: {error}") from None
