"""This module keeps a user's edits of groups and recordings in one SQLite file.

No job writes the file, and no row is ever changed or deleted: an undo is one more edit. An edit
holds the stretches of time that it is about, so it outlasts the groups that it was made on.
"""

from __future__ import annotations

import contextlib
import datetime
import json
import sqlite3
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from melodask.errors import RunError
from melodask.store.database import transaction

FILE, VERSION = "edits.sqlite", 1
UNDO = "undo"  # Its `target` is the key of the edit that it takes back.
_TABLES = (
    "edits (number INTEGER PRIMARY KEY, step INTEGER NOT NULL, key TEXT NOT NULL UNIQUE, "
    "saved TEXT NOT NULL, source TEXT NOT NULL, action TEXT NOT NULL, target TEXT NOT NULL, "
    "details TEXT NOT NULL)",
    "stretches (edit INTEGER NOT NULL REFERENCES edits, role TEXT NOT NULL, "
    'recording TEXT NOT NULL, start REAL NOT NULL, "end" REAL NOT NULL)',
    "recordings (edit INTEGER NOT NULL REFERENCES edits, recording TEXT NOT NULL, "
    "sha256 TEXT NOT NULL, seconds REAL NOT NULL)",
)


class Stretch(NamedTuple):
    """A stretch is a time in one recording, in seconds."""

    recording: str
    start: float
    end: float


class RecordingMark(NamedTuple):
    """A mark tells a recording after it was renamed, and from another file that took its id."""

    sha256: str  # of the file that was mined
    seconds: float


def _now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


@dataclass(frozen=True)
class Edit:
    """An edit is one thing that a user did to a group or to a recording."""

    action: str
    target: str  # a group's lasting id, or a recording's id
    details: Mapping[str, Any] = field(default_factory=dict)  # JSON
    stretches: Mapping[str, Sequence[Stretch]] = field(default_factory=dict)  # by their role
    recordings: Mapping[str, RecordingMark] = field(default_factory=dict)  # all that it names
    key: str = field(default_factory=lambda: uuid.uuid4().hex)  # the same in a colleague's run
    saved: str = field(default_factory=_now)
    source: str = ""  # the name of the file from which it was imported
    step: int = 0  # from 1; the edits of one step are undone together


class EditLog:
    """This class reads and adds edits, within one transaction."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def last_key(self) -> str:
        """This method returns a text that changes with every edit."""
        row = self._connection.execute("SELECT key FROM edits ORDER BY number DESC").fetchone()
        return str(row[0]) if row else ""

    def last_step(self) -> int:
        """This method returns the number of the latest step, or 0 if there is none."""
        row = self._connection.execute("SELECT step FROM edits ORDER BY number DESC").fetchone()
        return int(row[0]) if row else 0

    def all(self) -> list[Edit]:
        """This method returns every edit in order, also the undone ones and the undos."""
        select = self._connection.execute
        stretches = defaultdict[int, dict[str, list[Stretch]]](dict)
        for number, role, *stretch in select("SELECT * FROM stretches ORDER BY rowid"):
            stretches[number].setdefault(role, []).append(Stretch(*stretch))
        marks = defaultdict[int, dict[str, RecordingMark]](dict)
        for number, recording, *mark in select("SELECT * FROM recordings ORDER BY rowid"):
            marks[number][recording] = RecordingMark(*mark)
        rows = select(
            "SELECT number, action, target, details, key, saved, source, step FROM edits "
            "ORDER BY number"
        )
        return [
            Edit(action, target, json.loads(details), stretches[number], marks[number], *rest)
            for number, action, target, details, *rest in rows
        ]

    def add(self, edits: Iterable[Edit]) -> int:
        """This method appends edits as one step, and returns its number."""
        step, connection = self.last_step() + 1, self._connection
        for edit in edits:
            details = json.dumps(edit.details, allow_nan=False)
            number = connection.execute(
                "INSERT INTO edits VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
                (step, edit.key, edit.saved, edit.source, edit.action, edit.target, details),
            ).lastrowid
            connection.executemany(
                "INSERT INTO stretches VALUES (?, ?, ?, ?, ?)",
                ((number, role, *row) for role, rows in edit.stretches.items() for row in rows),
            )
            connection.executemany(
                "INSERT INTO recordings VALUES (?, ?, ?, ?)",
                ((number, recording, *mark) for recording, mark in edit.recordings.items()),
            )
        return step


@contextlib.contextmanager
def open_edits(root: Path, *, write: bool = False) -> Iterator[EditLog]:
    """This function opens a run's edits for one transaction."""
    with transaction(root / FILE, VERSION, _TABLES, write=write) as connection:
        try:
            yield EditLog(connection)
        except json.JSONDecodeError:
            raise RunError(f"{root / FILE}: is damaged: restore it from a copy") from None


def undone_keys(edits: Sequence[Edit]) -> set[str]:
    """This function returns the keys of the edits that are undone. An undo can be undone too."""
    undone = set[str]()
    for edit in reversed(edits):
        if edit.action == UNDO and edit.key not in undone:
            undone.add(edit.target)
    return undone


def in_force(edits: Sequence[Edit]) -> list[Edit]:
    """This function returns the edits that count: neither the undone ones, nor the undos."""
    undone = undone_keys(edits)
    return [edit for edit in edits if edit.action != UNDO and edit.key not in undone]


def read_edits(root: Path) -> list[Edit]:
    """This function returns a run's edits that count, in order."""
    with open_edits(root) as log:
        return in_force(log.all())
