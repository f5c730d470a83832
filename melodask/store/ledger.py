"""The ledger: what the last job on a run asked for, and which units make up its results.

It serves readers. A job works out what is left from the units' own records, so a lost ledger
costs no work.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pydantic import BaseModel

from melodask.store.bookkeeping import read_note, write_note
from melodask.store.sealed import METADATA

_FILE = Path("plan", METADATA)


class InputFile(BaseModel):
    path: str
    stamp: list[int]  # size and times: while they stay the same, the digest is not made again
    sha256: str


class RecordingEntry(BaseModel):
    id: str
    tonic_hz: float | None  # as given
    metadata: dict[str, str]
    file: InputFile | None
    units: dict[str, str]  # by stage: pitch, candidates, seeds; and annotations
    audio: str | None = None  # its path, also where the pitch file was mined
    solos: list[tuple[float, float]] | None = None  # as given


class Duplicates(BaseModel):
    among: str = ""  # a digest of the recordings that were compared
    notes: dict[str, list[str]] = {}  # by id


class BlockEntry(BaseModel):
    matches: str
    refine: str


class Failure(BaseModel):
    stage: str
    unit: str  # for people: a recording's id, or a shard's label
    error: str
    name: str = ""  # the unit's name in the store, if it got one
    recording: str | None = None
    host: str = ""
    traceback: str = ""


class Ledger(BaseModel):
    source: str
    settings: dict[str, Any]
    until: str  # the last stage that the job was to compute
    recordings: list[RecordingEntry]
    blocks: list[BlockEntry]
    units: dict[str, list[str]]  # by stage
    unplanned: dict[str, int]  # by stage: at least so many units wait for earlier results
    failures: list[Failure]
    duplicates: Duplicates = Duplicates()
    request: str = ""  # the digest of the request that it answers
    tani_model_sha256: str = ""


def read_ledger(root: Path) -> Ledger | None:
    """None if it is missing or damaged."""
    return read_note(root / _FILE, Ledger)


def ledger_stamp(root: Path) -> tuple[int, int] | None:
    """Changes whenever the ledger is written."""
    try:
        facts = (root / _FILE).stat()
    except OSError:
        return None
    return facts.st_ino, facts.st_mtime_ns


def write_ledger(root: Path, ledger: Ledger) -> None:
    write_note(root, _FILE, ledger)
