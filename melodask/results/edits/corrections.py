"""This module reads the user's corrections of recordings, and tells which a job has applied.

For one edit of the log, `check_correction` refuses wrong details, as a colleague's file may have,
and `summarise_edit` words it for a list. `left_out_stretches` gives what a page draws.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from melodask.errors import InputError
from melodask.io.collection.names import as_text
from melodask.io.formats.tonics.values import Tonic, parse_tonic
from melodask.melody.ragas.names import plain_key
from melodask.results.edits.actions import CHOSEN, RECORDING_ACTIONS
from melodask.results.edits.marks import RecordingFinder
from melodask.results.facts import pitch_facts
from melodask.results.reader import RunReader, check_span
from melodask.store.edits import Edit, RecordingMark, read_edits
from melodask.store.ledger import Correction, RecordingEntry
from melodask.store.units import UnitStore
from melodask.wording import join_first, printable

TONIC, RAGA, LEAVE_OUT = RECORDING_ACTIONS
APPLIED, WAITING, TAKEN_BACK, ABSENT = "applied", "waiting", "taken back", "absent"
_UNMARKED = RecordingMark("", 0)
_MOST_STRETCHES_NAMED, _LONGEST_NAME = 5, 200
_DETAILS = {TONIC: ["hz"], RAGA: ["name"], LEAVE_OUT: []}


class Placed(NamedTuple):
    """These are the edits of each recording, in order."""

    present: dict[str, list[Edit]]  # by the recording's id as it is now
    absent: dict[str, list[Edit]]  # by the id that it had


class CorrectionRow(NamedTuple):
    """A row is one corrected tonic, one corrected raga, or one stretch that is left out."""

    recording: str
    correction: str  # TONIC, RAGA or LEAVE_OUT
    # What is TAKEN_BACK holds until the next job. An ABSENT one's recording has left.
    state: str
    tonic_hz: float | None = None
    raga: str | None = None
    start: float | None = None
    end: float | None = None

    @property
    def waits(self) -> bool:
        """This property tells whether the next job has something to do about it."""
        return self.state in (WAITING, TAKEN_BACK)


class LeftOut(NamedTuple):
    """These are the starts and ends, in seconds, of a recording's left-out stretches."""

    applied: list[tuple[float, float]]  # The run's contour is silent in them.
    waiting: list[tuple[float, float]]  # for the next job


def read_corrections(root: Path) -> list[Edit]:
    """This function returns the edits of recordings that count, in order."""
    return [edit for edit in read_edits(root) if edit.action in RECORDING_ACTIONS]


def check_correction(edit: Edit) -> None:
    """This function raises `InputError` unless a job can apply an edit of a recording."""
    name, action, keys = edit.target, edit.action, _DETAILS[edit.action]
    if list(edit.details) != keys:
        raise InputError(
            f"{name}: {action!r} takes {f'just {keys[0]!r}' if keys else 'no details'}"
        )
    if name not in edit.recordings:
        raise InputError(f"{name!r} is not among its recordings")
    stretches = [(role, row.recording) for role, rows in edit.stretches.items() for row in rows]
    if stretches != [(CHOSEN, name)] * (action == LEAVE_OUT):
        raise InputError(f"{name}: its stretches do not suit {action!r}")
    if action == LEAVE_OUT:
        check_span(name, *span_of(edit), edit.recordings[name].seconds)
    elif action == TONIC and parse_tonic(str(hz := edit.details["hz"])) != Tonic(hz):
        raise InputError(f"{name}: the tonic {hz!r:.40} is not a frequency in Hz")
    elif action == RAGA and checked_raga(name, str(raga := edit.details["name"])) != raga:
        raise InputError(f"{name}: {raga!r:.40} is not a raga's name")


def checked_raga(recording: str, text: str) -> str:
    """This function returns a raga's name with plain spaces, or refuses it."""
    raga = " ".join(printable(as_text(text)).split())
    if not plain_key(raga) or len(raga) > _LONGEST_NAME:
        raise InputError(f"{recording}: {raga!r:.40} is not a raga's name")
    return raga


def summarise_edit(edit: Edit) -> str:
    """This function says what one edit of a recording did.

    >>> summarise_edit(Edit(TONIC, "concert1", {"hz": 146.8}))
    'gave concert1 the tonic 146.8 Hz'
    """
    if edit.action == LEAVE_OUT:
        return "left out {}@{:.9g}-{:.9g}".format(edit.target, *span_of(edit))
    if edit.action == TONIC:
        return f"gave {edit.target} the tonic {edit.details['hz']:g} Hz"
    return f"gave {edit.target} the raga {edit.details['name']}"


def place(
    edits: Sequence[Edit], digests: Mapping[str, str], seconds_of: Callable[[str], float]
) -> Placed:
    """This function finds each edit's recording among those whose files have these digests.

    `seconds_of` is asked only about a file that has changed. It gives 0 for one that cannot be
    read, and then the id decides.
    """
    marks = [edit.recordings.get(edit.target, _UNMARKED) for edit in edits]
    changed = {
        edit.target
        for edit, mark in zip(edits, marks, strict=True)
        if mark.seconds and digests.get(edit.target, mark.sha256) != mark.sha256
    }
    present = {
        name: RecordingMark(digest, seconds_of(name) if name in changed else 0)
        for name, digest in digests.items()
    }
    finder, placed = RecordingFinder(present), Placed(defaultdict(list), defaultdict(list))
    for edit, mark in zip(edits, marks, strict=True):
        name, namesake = finder.find(edit.target, mark), present.get(edit.target)
        if namesake and (not namesake.sha256 or not (name or (namesake.seconds and mark.seconds))):
            name = edit.target
        (placed.present[name] if name else placed.absent[edit.target]).append(edit)
    return placed


def place_in_run(edits: Sequence[Edit], reader: RunReader) -> Placed:
    """This function finds each edit's recording among a run's, the failed ones too."""
    entries = {entry.id: entry for entry in reader.ledger.recordings}
    digests = {name: entry.file.sha256 if entry.file else "" for name, entry in entries.items()}
    return place(edits, digests, lambda name: known_seconds(entries[name], reader.store))


def known_seconds(entry: RecordingEntry, store: UnitStore) -> float:
    """This function returns a recording's length, or 0 if the run does not have its pitch."""
    record = store.record(entry.units["pitch"]) if "pitch" in entry.units else None
    return round(pitch_facts(record)["duration"], 3) if record else 0


def span_of(edit: Edit) -> tuple[float, float]:
    """This function returns the start and the end of the stretch that an edit leaves out."""
    stretch = edit.stretches[CHOSEN][0]
    return stretch.start, stretch.end


def combined(edits: Sequence[Edit]) -> Correction:
    """This function returns what one recording's edits come to. The last tonic and raga count."""
    last = {edit.action: edit.details for edit in edits}
    return Correction(
        tonic_hz=last.get(TONIC, {}).get("hz"),
        raga=last.get(RAGA, {}).get("name"),
        left_out=sorted({span_of(edit) for edit in edits if edit.action == LEAVE_OUT}),
    )


def list_corrections(reader: RunReader, recording: str | None = None) -> list[CorrectionRow]:
    """This function lists the corrections of a run, or of one recording, each with its state."""
    placed, rows = place_in_run(read_corrections(reader.store.root), reader), []
    for entry in reader.ledger.recordings:
        if recording in (None, entry.id):
            applied = list(_rows(entry.id, entry.correction))
            wanted = list(_rows(entry.id, combined(placed.present.get(entry.id, ()))))
            replaced = {row.correction for row in wanted} - {LEAVE_OUT}
            rows += [row if row in applied else row._replace(state=WAITING) for row in wanted]
            rows += [
                row._replace(state=TAKEN_BACK)
                for row in applied
                if row not in wanted and row.correction not in replaced
            ]
    for name, edits in placed.absent.items():
        if recording in (None, name):
            rows += [row._replace(state=ABSENT) for row in _rows(name, combined(edits))]
    return rows


def left_out_stretches(reader: RunReader, recording: str) -> LeftOut:
    """This function returns what is left out of a recording now, and what will be."""
    rows = list_corrections(reader, recording)
    spans = [(row.state, (row.start or 0, row.end)) for row in rows if row.end]
    return LeftOut(
        applied=[span for state, span in spans if state in (APPLIED, TAKEN_BACK)],
        waiting=[span for state, span in spans if state == WAITING],
    )


def describe_correction(correction: Correction) -> str:
    """This function words a correction, or returns an empty text if it changes nothing.

    >>> describe_correction(Correction(tonic_hz=146.8, source_tonic_hz=220, left_out=[(0, 9.5)]))
    'tonic 146.8 Hz in place of 220 Hz; leaving out 0 to 9.5 s'
    """
    parts = []
    if correction.tonic_hz:
        given = correction.source_tonic_hz
        parts.append(
            f"tonic {correction.tonic_hz:g} Hz" + (f" in place of {given:g} Hz" if given else "")
        )
    if correction.raga:
        label = correction.source_raga
        parts.append(f"raga {correction.raga}" + (f" in place of {label}" if label else ""))
    if spans := [f"{start:.9g} to {end:.9g} s" for start, end in correction.left_out]:
        parts.append(f"leaving out {join_first(spans, _MOST_STRETCHES_NAMED)}")
    return "; ".join(parts)


def _rows(name: str, correction: Correction) -> Iterator[CorrectionRow]:
    if correction.tonic_hz:
        yield CorrectionRow(name, TONIC, APPLIED, tonic_hz=correction.tonic_hz)
    if correction.raga:
        yield CorrectionRow(name, RAGA, APPLIED, raga=correction.raga)
    for start, end in correction.left_out:
        yield CorrectionRow(name, LEAVE_OUT, APPLIED, start=start, end=end)
