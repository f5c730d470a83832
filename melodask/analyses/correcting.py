"""This module checks what a user corrects of a recording, as a manifest's row is, and stores it."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from melodask.errors import InputError
from melodask.io.formats.tonics.values import PLAUSIBLE_TONIC_HZ, TONIC_FORMS, parse_tonic
from melodask.io.text.times import parse_time
from melodask.melody.tonic import settle_octave
from melodask.results.contours import stored_track
from melodask.results.edits.corrections import (
    LEAVE_OUT,
    RAGA,
    TONIC,
    CorrectionRow,
    checked_raga,
    combined,
    known_seconds,
    list_corrections,
    place_in_run,
    read_corrections,
    span_of,
)
from melodask.results.raga_notes import raga_warnings
from melodask.results.reader import RunReader, check_span, id_among
from melodask.store.edits import UNDO, Edit, RecordingMark, Stretch, open_edits
from melodask.store.ledger import RecordingEntry

_log = logging.getLogger(__name__)
_RANGE_MARK = re.compile(r"[-\u2013\u2014]| to ")


class Changes(NamedTuple):
    """These are the changes that a user asks for, as they were typed."""

    tonic: float | str | None = None
    raga: str | None = None
    leave_out: Sequence[Any] = ()  # pairs of times, or texts such as 0-1:02.5
    take_back: Sequence[float | str] = ()

    @property
    def are_empty(self) -> bool:
        """This property tells whether nothing is asked for."""
        return self.tonic is None and self.raga is None and not (self.leave_out or self.take_back)


class Outcome(NamedTuple):
    """An outcome has the corrections as they now stand, and the doubts about the new ones."""

    rows: list[CorrectionRow]
    warnings: Sequence[str] = ()


def correct(reader: RunReader, recording: str | None, changes: Changes) -> Outcome:
    """This function stores all the changes as one step, or none if one is wrong."""
    if recording is None:
        if not changes.are_empty:
            raise InputError("say which recording to correct")
        return Outcome(list_corrections(reader))
    placed = place_in_run(read_corrections(reader.store.root), reader)
    entries = {entry.id: entry for entry in reader.ledger.recordings}
    name, warnings = id_among(recording, entries.keys() | placed.absent.keys()), list[str]()
    standing = [*placed.absent.get(name, ()), *placed.present.get(name, ())]
    undone = {e.key for what in changes.take_back for e in _to_take_back(name, what, standing)}
    edits = [Edit(UNDO, edit.key) for edit in standing if edit.key in undone]
    if not changes._replace(take_back=()).are_empty:
        if name not in entries:
            raise InputError(f"{name}: has left the collection, so it takes no new correction")
        kept = [edit for edit in placed.present.get(name, ()) if edit.key not in undone]
        checker = _Checker(reader, entries[name], warnings)
        for edit in checker.edits(changes):
            if combined([*kept, edit]) != combined(kept):  # A second click adds nothing.
                kept.append(edit)
                edits.append(edit)
    if edits:
        with open_edits(reader.store.root, write=True) as log:
            log.add(edits)
    for warning in warnings:
        _log.warning("%s", warning)
    return Outcome(list_corrections(reader, name), warnings)


def _to_take_back(name: str, what: float | str, standing: Sequence[Edit]) -> list[Edit]:
    word = str(what).strip().lower()
    stretches = [(span_of(edit), edit) for edit in standing if edit.action == LEAVE_OUT]
    if word == "all":
        chosen, lacking = list(standing), "correction"
    elif word in (TONIC, RAGA):
        chosen, lacking = [edit for edit in standing if edit.action == word], f"corrected {word}"
    elif (time := parse_time(word)) is not None:
        chosen = [edit for (start, end), edit in stretches if start <= time < end]
        lacking = f"left-out stretch at {time:g} s"
    elif len(times := tuple(map(parse_time, _RANGE_MARK.split(word)))) == 2 and None not in times:
        chosen = [edit for span, edit in stretches if span == times]
        lacking = f"left-out stretch {word}"
    else:
        raise InputError(
            f"{name}: cannot take back {what!r}: give tonic, raga, all, a stretch or a time in it"
        )
    if not chosen:
        raise InputError(f"{name}: has no {lacking} to take back")
    return chosen


class _Checker:
    """This class turns one recording's changes into edits, and adds its doubts to `warnings`."""

    def __init__(self, reader: RunReader, entry: RecordingEntry, warnings: list[str]) -> None:
        self._reader, self._entry, self._warnings = reader, entry, warnings
        self._seconds = known_seconds(entry, reader.store)

    def edits(self, changes: Changes) -> Iterator[Edit]:
        name, file = self._entry.id, self._entry.file
        marks = {name: RecordingMark(file.sha256 if file else "", self._seconds)}
        if changes.tonic is not None:
            yield Edit(TONIC, name, {"hz": self._tonic_hz(str(changes.tonic))}, recordings=marks)
        if changes.raga is not None:
            yield Edit(RAGA, name, {"name": self._raga(str(changes.raga))}, recordings=marks)
        for pair in changes.leave_out:
            yield Edit(LEAVE_OUT, name, {}, {"chosen": [self._stretch(pair)]}, marks)

    def _tonic_hz(self, text: str) -> float:
        name, tonic = self._entry.id, parse_tonic(text)
        if tonic is None:
            raise InputError(f"{name}: the tonic {text!r} is not {TONIC_FORMS}")
        hertz, (lowest, highest) = tonic.hertz, PLAUSIBLE_TONIC_HZ
        if self._seconds:
            track = stored_track(self._reader.store, self._entry.units["pitch"])
            is_sung = track.pitch > self._reader.settings.contour.min_pitch_hz
            if track.unit == "cents":
                self._warnings.append(
                    f"{name}: its pitch is in cents, so a tonic changes how it sounds but not its "
                    "svaras: to move Sa, count the file's cents from there"
                )
            elif tonic.lacks_octave and is_sung.any():
                hertz = round(settle_octave(hertz, np.where(is_sung, track.pitch, np.nan)), 2)
        elif tonic.lacks_octave:
            self._warnings.append(
                f"{name}: has no pitch yet to settle the octave of {text!r}: it is {hertz:g} Hz"
            )
        if not lowest <= hertz <= highest:
            self._warnings.append(f"{name}: few tonics are outside {lowest} to {highest} Hz")
        return hertz

    def _raga(self, text: str) -> str:
        raga, ledger = checked_raga(self._entry.id, text), self._reader.ledger
        metadata = self._entry.metadata | {"raga": raga}
        self._warnings += raga_warnings(ledger.ragas, [metadata], self._reader.settings.tradition)
        return raga

    def _stretch(self, pair: Any) -> Stretch:
        name = self._entry.id
        if not self._seconds:
            raise InputError(f"{name}: has no pitch yet, so no stretch of it can be left out")
        try:
            start_text, end_text = map(
                str, _RANGE_MARK.split(pair) if isinstance(pair, str) else pair
            )
        except (TypeError, ValueError):
            raise InputError(f"{name}: {pair!r} is not a stretch, such as 0-1:02.5") from None
        is_to_end = end_text.strip().lower() == "end"
        start = self._time(start_text)
        end = self._seconds if is_to_end else self._time(end_text)
        check_span(name, start, end, self._seconds)
        # A stretch stops short of its end, so that must lie past the last sample.
        return Stretch(name, start, end if end < self._seconds else round(self._seconds + 0.1, 1))

    def _time(self, text: str) -> float:
        seconds = parse_time(text)
        if seconds is None:
            raise InputError(f"{self._entry.id}: {text!r} is not a time, such as 62.5 or 1:02.5")
        return round(seconds, 3)
