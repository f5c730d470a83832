"""This module scans whole transcriptions for typed svaras, and cuts out the promising places."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.notation import Bytes, scan_svaras
from melodask.kernels.options import Floats, Indices
from melodask.melody.transcription import CERTAIN, PITCH_STEPS, SILENT, Transcription
from melodask.methods.svaras.features import FRAME_SAMPLES
from melodask.settings.traditions import HINDUSTANI

CHANCES: Floats = np.arange(256, dtype=np.float32) ** 2 / np.float32(CERTAIN**2)  # of each byte
# The floors bound the cost of a svara that was misheard.
HOLD_GAINS: Floats = 0.1 * np.log(CHANCES + 0.02)
ONSET_GAINS: Floats = np.log(CHANCES + 0.007)
_SUNG_FRAME_GAIN, _SILENT_FRAME_GAIN = np.float32(0.03), np.float32(-0.15)
_OCTAVE_SEMITONES = 6  # A pitch further than this from a svara is in another octave.
MARGIN_FRAMES = 125  # A rendition may start and end so far from the place that the scan found.


class WantedSvara(NamedTuple):
    """A wanted svara is a typed one, as it is understood in one recording's scale."""

    pitch_classes: tuple[int, ...]  # any of these fits; empty if the scale lacks the svara
    octave: int | None = None  # 0 is the middle one, and with None any fits
    beats: float = 1


Searches = Mapping[str, tuple[Sequence[WantedSvara], Transcription]]


class Place(NamedTuple):
    """A place is a stretch of frames that the scan found, with what lies around it."""

    recording: str
    is_hindustani: bool
    usual_frames: float  # the usual length of a note in the recording
    offset: int  # the recording's frame at which the arrays start; the others count from there
    start: int
    end: int
    sounding: Bytes  # by frame and typed svara
    starting: Bytes
    any_starting: NDArray[np.float32]  # the chance that some svara starts
    pitch: NDArray[np.int8]
    misplaced: NDArray[np.bool_]  # by frame and typed svara: whether the octave is another
    note_starts: Indices
    note_ends: Indices


def shortlist(searches: Searches, count: int) -> list[Place]:
    """This function returns the best places in all the recordings together."""
    names = [name for name, (_, heard) in searches.items() if len(heard.notes.starts)]
    if not names:
        return []
    found = [_scan(*searches[name]) for name in names]
    numbers = np.arange(len(names)).repeat([len(gains) for gains, _, _ in found])
    gains, starts, ends = map(np.concatenate, zip(*found, strict=True))
    return [
        _cut_place(names[numbers[row]], *searches[names[numbers[row]]], starts[row], ends[row])
        for row in np.sort(np.argsort(-gains, kind="stable")[:count]).tolist()
    ]


def _scan(
    wanted: Sequence[WantedSvara], transcription: Transcription
) -> tuple[NDArray[np.float32], Indices, Indices]:
    """This function returns the gain, start and end of each alignment that is best nearby."""
    columns = [WantedSvara((place,))[:2] for place in transcription.scale.pitch_classes]
    sounding, starting = transcription.sounding, transcription.starting
    if not all(svara[:2] in columns for svara in wanted):
        kinds = {svara[:2]: svara for svara in wanted}
        sounding, starting, _ = _chances(list(kinds.values()), transcription, slice(None))
        columns = list(kinds)
    order = np.array([columns.index(svara[:2]) for svara in wanted])
    frame_gains = np.where(transcription.pitch == SILENT, _SILENT_FRAME_GAIN, np.float32(np.nan))
    gains, starts = scan_svaras(
        sounding, starting, order, frame_gains, HOLD_GAINS + _SUNG_FRAME_GAIN, ONSET_GAINS
    )
    gains[: len(wanted) - 1] = -np.inf
    firsts = np.flatnonzero(np.diff(starts, prepend=-1))
    best_gains = np.maximum.reduceat(gains, firsts).repeat(np.diff(firsts, append=len(gains)))
    lasts = np.flatnonzero((gains == best_gains) & np.isfinite(gains))
    # Of two neighbours that overlap by half, the worse one adds nothing.
    for _ in range(2):
        overlaps = 2 * starts[lasts[1:]] < starts[lasts[:-1]] + lasts[:-1]
        rises = np.diff(gains[lasts]) > 0
        is_worse = np.append(overlaps & rises, False) | np.append(False, overlaps & ~rises)
        lasts = lasts[~is_worse[: len(lasts)]]
    return gains[lasts], starts[lasts], lasts + 1


def _chances(
    wanted: Sequence[WantedSvara], transcription: Transcription, frames: slice
) -> tuple[Bytes, Bytes, NDArray[np.bool_]]:
    """This function gives each wanted svara its chances, and says where its octave is another."""
    pitch, columns = transcription.pitch[frames], transcription.scale.pitch_classes
    sounding, starting = np.zeros((2, len(pitch), len(wanted)), np.uint8)
    misplaced = np.zeros(sounding.shape, bool)
    for place, (pitch_classes, octave, _) in enumerate(wanted):
        for column in (columns.index(each) for each in pitch_classes if each in columns):
            for chosen, every in zip((sounding, starting), transcription[3:5], strict=True):
                np.maximum(chosen[:, place], every[frames, column], out=chosen[:, place])
        if octave is not None and pitch_classes:
            gaps = np.abs(pitch / np.float32(PITCH_STEPS) - (pitch_classes[0] + 12 * octave))
            misplaced[:, place] = (gaps > _OCTAVE_SEMITONES) & (pitch != SILENT)
    if misplaced.any():
        sounding, starting = sounding * ~misplaced, starting * ~misplaced
    return sounding, starting, misplaced


def _cut_place(
    recording: str,
    wanted: Sequence[WantedSvara],
    transcription: Transcription,
    start: int,
    end: int,
) -> Place:
    first, notes = max(int(start) - MARGIN_FRAMES, 0), transcription.notes
    frames = slice(first, min(end + MARGIN_FRAMES, len(transcription.pitch)))
    sounding, starting, misplaced = _chances(wanted, transcription, frames)
    nearby = notes.overlapping(first * FRAME_SAMPLES, frames.stop * FRAME_SAMPLES)
    return Place(
        recording,
        transcription.scale.tradition == HINDUSTANI.name,
        float(np.exp(np.log(notes.ends - notes.starts).mean())) / FRAME_SAMPLES,
        first,
        start - first,
        end - first,
        sounding,
        starting,
        CHANCES[transcription.starting[frames]].sum(axis=1).clip(max=1),
        transcription.pitch[frames],
        misplaced,
        np.maximum(nearby.starts // FRAME_SAMPLES - first, 0),
        np.minimum(-(-nearby.ends // FRAME_SAMPLES), frames.stop) - first,
    )
