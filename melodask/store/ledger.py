"""This module keeps the ledger: what a run's last job asked for, and the units of its results.

It serves readers. A job works out what is left from the units' own records, so a lost ledger
costs no work.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pydantic import BaseModel

from melodask.io.formats.ragas import RagaRow
from melodask.store.bookkeeping import read_bookkeeping, write_bookkeeping
from melodask.store.checksums import METADATA

_FILE = Path("plan", METADATA)


class InputFile(BaseModel):
    """An input file is identified by the digest of its content."""

    path: str
    stamp: list[int]  # size and times: while they stay the same, the digest is not made again
    sha256: str


class AudioLength(BaseModel):
    """This is the length of the audio that goes with a pitch file."""

    stamp: list[int]  # size and time: while they stay the same, it is not measured again
    seconds: float | None  # None if it cannot be read


class Rereading(BaseModel):
    """A rereading says whether a file still gives the pitch that an earlier reader stored."""

    reader: int  # the version that read it again
    is_same: bool
    facts: dict[str, Any] | None = None  # of a pitch file, as its unit would now have them


class Correction(BaseModel):
    """A correction is what the user changed of one recording, with what the source gave."""

    tonic_hz: float | None = None
    raga: str | None = None
    left_out: list[tuple[float, float]] = []  # in order, in seconds; they may overlap
    source_tonic_hz: float | None = None  # These three are only kept where they were replaced.
    source_tonic_lacks_octave: bool = False
    source_raga: str | None = None


class RecordingEntry(BaseModel):
    """An entry holds what the job was given for one recording, and the names of its units."""

    id: str
    tonic_hz: float | None  # as given
    metadata: dict[str, str]
    file: InputFile | None
    units: dict[str, str]  # by stage: pitch, candidates, seeds; and annotations
    audio: str | None = None  # its path, also where the pitch file was mined
    solos: list[tuple[float, float]] | None = None  # as given
    tonic_lacks_octave: bool = False
    audio_length: AudioLength | None = None
    last_marks: dict[str, float] = {}  # the latest time in each file of annotations
    rereading: Rereading | None = None  # if its pitch unit is an earlier reader's
    tonic_warning: str | None = None  # It replaces that of its candidates; "" if there is none.
    correction: Correction = Correction()  # `tonic_hz` and `metadata` already follow it.

    @property
    def is_mined(self) -> bool:
        """This property is true once the candidates are finished, and so the seeds are planned."""
        return "seeds" in self.units


class Duplicates(BaseModel):
    """These are the warnings about recordings that repeat another one."""

    among: str = ""  # a digest of the recordings that were compared
    notes: dict[str, list[str]] = {}  # by id


class BlockEntry(BaseModel):
    """An entry names the units that hold one block's matches and their refined distances."""

    matches: str
    refine: str


class Failure(BaseModel):
    """A failure says why a unit, or a recording that got no unit, has no result."""

    stage: str
    unit: str  # for people: a recording's id, or a shard's label
    error: str
    name: str = ""  # the unit's name in the store, if it got one
    recording: str | None = None
    host: str = ""
    traceback: str = ""


class Ledger(BaseModel):
    """A ledger lists the settings, recordings, units and failures of a run's last job."""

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
    ragas: list[RagaRow] = []  # the user's own


def read_ledger(root: Path) -> Ledger | None:
    """This function returns a run's ledger, or None if it is missing or damaged."""
    return read_bookkeeping(root / _FILE, Ledger)


def ledger_stamp(root: Path) -> tuple[int, int] | None:
    """This function returns a value that changes whenever the ledger is written."""
    try:
        file_status = (root / _FILE).stat()
    except OSError:
        return None
    return file_status.st_ino, file_status.st_mtime_ns


def write_ledger(root: Path, ledger: Ledger) -> None:
    """This function replaces a run's ledger atomically."""
    write_bookkeeping(root, _FILE, ledger)
