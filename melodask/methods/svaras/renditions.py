"""This module tries several starts and ends at each place, and describes each such rendition."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.notation import agreement_chances, align_svaras, sums_by_svara
from melodask.kernels.options import Floats, Indices
from melodask.melody.smoothing import spans_of
from melodask.melody.transcription import PITCH_STEPS, SILENT
from melodask.methods.svaras.shortlist import CHANCES, HOLD_GAINS, ONSET_GAINS, Place, WantedSvara

Values = NDArray[Any]

_NOTES_OUTSIDE, _NOTES_INSIDE = 5, 2  # how far an edge may move from that of the place
_BREATH_FRAMES, _LONGEST_PAUSE_FRAMES = 6, 50
_SHORT_FRAMES = 4
# For a svara omitted, a repeat omitted, an extra svara, an extra repeat and a wrong svara.
_ERROR_FACTORS = ((0.03, 0.3, 0.05, 0.3, 0.02), (0.02, 0.8, 0.4, 0.5, 0.02))


class Renditions(NamedTuple):
    """These are the stretches that may render the typed svaras. Each array has a row for each."""

    places: Indices
    is_hindustani: NDArray[np.bool_]
    starts: Indices  # in frames of the recording
    ends: Indices
    cues: Floats  # by rendition and cue
    misplaced: Floats  # the share of its frames that are in another octave than was typed
    rhythm_gaps: Floats  # the mean log ratio of its svaras' lengths to those that were typed


def describe_renditions(places: Sequence[Place], wanted: Sequence[WantedSvara]) -> Renditions:
    """This function joins the places end to end, and works on them all at once."""
    offsets = np.cumsum([0, *(len(place.pitch) for place in places)])
    spans = [_spans(place, len(wanted)) for place in places]
    numbers = np.arange(len(places)).repeat([len(starts) for starts, _ in spans])
    starts, ends = (np.concatenate(times) + offsets[numbers] for times in zip(*spans, strict=True))
    frames = _Frames(places, offsets)
    edges = align_svaras(frames.holds, frames.onsets, starts, ends)
    sung = np.diff(_sums(frames.is_sung)[edges])
    usual_frames = np.array([place.usual_frames for place in places])[numbers]
    cues = [
        *_agreement_cues(frames, edges, wanted),
        *_svara_cues(frames, edges, sung),
        *_note_cues(frames, edges),
        *_contour_cues(frames, edges, sung, usual_frames),
    ]
    misplaced = _by_svara(np.concatenate([place.misplaced for place in places]), edges)
    ratios = np.log((np.diff(edges) + 1) / [svara.beats for svara in wanted])
    shifts = (np.array([place.offset for place in places]) - offsets[:-1])[numbers]
    return Renditions(
        numbers,
        np.array([place.is_hindustani for place in places])[numbers],
        starts + shifts,
        ends + shifts,
        np.stack(np.broadcast_arrays(*cues), axis=1, dtype=np.float32),
        misplaced.sum(axis=1) / np.maximum(sung.sum(axis=1), 1),
        np.abs(ratios - ratios.mean(axis=1, keepdims=True)).mean(axis=1),
    )


def _spans(place: Place, svaras: int) -> tuple[Indices, Indices]:
    """This function pairs the notes' edges near the place's start with those near its end."""
    first, last = (
        place.note_starts.searchsorted(place.start),
        place.note_ends.searchsorted(place.end),
    )
    starts = place.note_starts[max(first - _NOTES_OUTSIDE, 0) : first + _NOTES_INSIDE]
    ends = place.note_ends[max(last - _NOTES_INSIDE, 0) : last + _NOTES_OUTSIDE]
    ends = np.sort(np.append(ends, place.end))
    starts, ends = starts.repeat(len(ends)), np.tile(ends, len(starts))
    return starts[ends - starts >= svaras], ends[ends - starts >= svaras]


class _Frames:
    """These are the frames of all places, with a column for each typed svara where that applies."""

    def __init__(self, places: Sequence[Place], offsets: Indices) -> None:
        def joined(field: str) -> Values:
            return np.concatenate([getattr(place, field) for place in places])

        sounding, steps = joined("sounding"), joined("pitch")
        self.pitch, self.is_sung = steps / PITCH_STEPS, steps != SILENT
        self.chances = CHANCES[sounding] * self.is_sung[:, None]
        self.holds = HOLD_GAINS[sounding] * self.is_sung[:, None]
        self.sounding, self.starting = CHANCES[sounding], CHANCES[joined("starting")]
        self.any_starting = joined("any_starting")
        self.onsets = ONSET_GAINS[joined("starting")]
        shifts = offsets[:-1].repeat([len(place.note_starts) for place in places])
        starts, ends = joined("note_starts") + shifts, joined("note_ends") + shifts
        self.note_frames = np.zeros(len(self.pitch))  # the length of each note, at its middle
        self.note_frames[(starts + ends - 1) // 2] = ends - starts
        self.length_before, self.length_after = np.zeros((2, len(self.pitch) + 1))
        self.length_before[ends], self.length_after[starts] = ends - starts, ends - starts
        self.pause_before, self.pause_after = np.zeros((2, len(self.pitch) + 1))
        starts, ends = spans_of(~self.is_sung)
        lengths = np.minimum(ends - starts, _LONGEST_PAUSE_FRAMES)
        for slack in (1, 0):  # The edge of a note may lie in the pause's first or last frame.
            self.pause_before[np.maximum(ends - slack, 0)] = lengths
            self.pause_after[np.minimum(starts + slack, len(self.pitch))] = lengths
        self.breaths = np.zeros(len(self.pitch))
        self.breaths[(starts + ends) // 2] = np.log(np.maximum(lengths / _BREATH_FRAMES, 1))


def _agreement_cues(frames: _Frames, edges: Indices, wanted: Sequence[WantedSvara]) -> list[Values]:
    """These cues are the log chances of the typed svaras, to a strict and to a lenient judge."""
    pairs = itertools.pairwise(svara[:2] for svara in wanted)
    is_repeat, cues = np.array([False, *itertools.starmap(operator.eq, pairs)]), []
    for omitted, omitted_repeat, *errors in _ERROR_FACTORS:
        chances = agreement_chances(
            frames.sounding,
            frames.starting,
            frames.any_starting,
            np.where(is_repeat, omitted_repeat, omitted).astype(np.float32),
            np.array(errors, np.float32),
            edges[:, 0].copy(),
            edges[:, -1].copy(),
        )
        surprise = -np.log(chances.clip(1e-300, 1))
        cues += [surprise / np.sqrt(len(wanted)), np.log1p(surprise)]
    return cues


def _svara_cues(frames: _Frames, edges: Indices, sung: Values) -> list[Values]:
    """These cues say how well each typed svara is heard where the alignment puts it."""
    count, total = sung.shape[1], np.maximum(sung.sum(axis=1), 1)
    heard, holds = _by_svara(frames.chances, edges), _by_svara(frames.holds, edges)
    onsets = frames.onsets[edges[:, :-1], np.arange(count)]
    means, presences = heard / np.maximum(sung, 1), np.log(heard + 0.3)
    absences = np.minimum(presences - np.log(_SHORT_FRAMES), 0)
    return [
        heard.sum(axis=1) / total,
        holds.sum(axis=1) / total,
        np.log1p(-holds.sum(axis=1).clip(max=0)),
        onsets[:, 1:].sum(axis=1) / max(count - 1, 1),
        onsets.min(axis=1),
        onsets[:, 0],
        means.mean(axis=1),
        means.min(axis=1),
        means[:, 0],
        means[:, -1],
        presences.mean(axis=1),
        presences.min(axis=1),
        presences[:, 0],
        presences[:, -1],
        absences.sum(axis=1),
    ]


def _note_cues(frames: _Frames, edges: Indices) -> list[Values]:
    """These cues compare the notes that were transcribed with the typed svaras."""
    count, is_note = edges.shape[1] - 1, frames.note_frames > 0
    is_foreign = frames.chances < 0.3
    foreign = _by_svara(is_note[:, None] & is_foreign, edges).sum(axis=1)
    is_long = frames.note_frames > 2 * _SHORT_FRAMES
    long_foreign = _by_svara(is_long[:, None] & is_foreign, edges).sum(axis=1)
    matched = _by_svara(is_note[:, None] & ~is_foreign, edges)
    missing, repeated = (matched == 0).sum(axis=1), np.maximum(matched - 1, 0).sum(axis=1)
    return [
        foreign / count,
        np.log1p(foreign),
        np.log1p(long_foreign),
        missing / count,
        np.log1p(missing),
        np.log1p(repeated),
        np.log(count),
    ]


def _contour_cues(
    frames: _Frames, edges: Indices, sung: Values, usual_frames: Values
) -> list[Values]:
    """These cues say whether the stretch is sung as a phrase: in one breath, at a usual pace."""
    starts, ends, count = edges[:, 0], edges[:, -1], sung.shape[1]
    pace = np.log((ends - starts) / count / 10)
    means = np.diff(_sums(frames.pitch * frames.is_sung)[edges]) / np.maximum(sung, 1)
    leaps = np.abs(np.diff(means)) * (sung[:, 1:] > 0) * (sung[:, :-1] > 0)
    length = np.log((ends - starts) / 60)
    own_pace = np.log((sung.sum(axis=1) + 1) / count / usual_frames)
    return [
        own_pace,
        own_pace**2,
        pace,
        pace**2,
        length**2,
        np.log(sung + 1).std(axis=1),
        sung.sum(axis=1) / (ends - starts),
        np.diff(_sums(frames.breaths)[edges[:, [0, -1]]])[:, 0],
        leaps.max(axis=1, initial=0).clip(5, 12),
        np.log1p(frames.pause_before[starts]),
        np.log1p(frames.pause_after[ends]),
        frames.pause_before[starts] >= _SHORT_FRAMES,
        frames.pause_after[ends] >= _SHORT_FRAMES,
        np.log1p(frames.length_before[starts]),
        np.log1p(frames.length_before[ends]),
        np.log1p(frames.length_after[ends]),
    ]


def _sums(values: NDArray[np.generic]) -> NDArray[np.float64]:
    """This function returns the sums of the first 0, 1, 2... rows."""
    sums = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=sums[1:])
    return sums


def _by_svara(values: NDArray[np.generic], edges: Indices) -> NDArray[np.float64]:
    """This function sums each typed svara's column over the frames that are aligned with it."""
    return sums_by_svara(np.asarray(values, np.float32), edges)
