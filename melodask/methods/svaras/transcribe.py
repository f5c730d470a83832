"""This module writes a contour as the svaras of a scale. docs/background/svaras.md explains it."""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Doubles
from melodask.kernels.svaras import best_svaras, svara_chances
from melodask.melody.scale import Scale
from melodask.melody.scale_inference import infer_scale
from melodask.melody.smoothing import Cents, bridge_gaps, runs_of, spans_of
from melodask.melody.transcription import CERTAIN, PITCH_STEPS, SILENT, Notes, Transcription
from melodask.methods.svaras.features import DROPOUT_SAMPLES, FRAME_SAMPLES
from melodask.methods.svaras.network import SvaraNetwork

_ONSET_BONUS = 1.4  # The likeliest path alone leaves out svaras whose timing is in doubt.
_CHANGE_PRICE = 0.5
_LARGEST_SCORE = 30  # Products of such weights stay finite.
_BREATH_SAMPLES, _SHORTEST_SAMPLES = 25, 4
_REPEAT_FRAMES = 3  # A repeat's chance is summed this far on each side, and lies further from ends.

built_in_network = functools.cache(SvaraNetwork)


def transcribe(
    cents: Cents, scale: Scale | None, tradition: str, network: SvaraNetwork | None = None
) -> Transcription:
    """This function transcribes a smooth contour. With no scale, it infers one first."""
    used_scale = scale or infer_scale(cents, tradition)
    holds, onsets, moves = (network or built_in_network()).score(cents, used_scale)
    scores = (holds - holds.max(axis=1, keepdims=True), onsets + _ONSET_BONUS, moves)
    sounding, starting = svara_chances(
        *(np.exp(part.clip(-_LARGEST_SCORE, _LARGEST_SCORE), dtype=np.float64) for part in scores)
    )
    notes = _notes(cents, used_scale, best_svaras(sounding, _CHANGE_PRICE), starting)
    middles = bridge_gaps(cents, DROPOUT_SAMPLES)[::FRAME_SAMPLES]
    steps = np.rint(middles * PITCH_STEPS / 100).clip(SILENT + 1, -SILENT - 1)
    pitch = np.nan_to_num(steps, nan=SILENT)
    frames = _as_bytes(sounding), _as_bytes(starting), pitch.astype(np.int8)
    return Transcription(used_scale, scale is None, notes, *frames)


def _notes(cents: Cents, scale: Scale, path: NDArray[np.int64], starting: Doubles) -> Notes:
    """This function cuts the frames' svaras into notes, at each change, repeat and breath."""
    is_new = (np.diff(path, prepend=-1) != 0) | _repeats(path, starting)
    note_at = np.cumsum(is_new).repeat(FRAME_SAMPLES)[: len(cents)]
    note_at[np.isnan(bridge_gaps(cents, _BREATH_SAMPLES))] = 0
    sung = np.flatnonzero(~np.isnan(cents))
    firsts, afters = (sung.searchsorted(edges) for edges in runs_of(note_at))
    is_heard = afters - firsts >= _SHORTEST_SAMPLES
    firsts, afters = firsts[is_heard], afters[is_heard]
    starts, ends = sung[firsts], sung[afters - 1] + 1
    sums = np.append(0, np.cumsum(cents[sung], dtype=np.float64))
    mean_semitones = (sums[afters] - sums[firsts]) / (afters - firsts) / 100
    pitch_classes = np.array(scale.pitch_classes)[path[starts // FRAME_SAMPLES]]
    octaves = np.rint((mean_semitones - pitch_classes) / 12).astype(np.int64)
    return Notes(starts, ends, pitch_classes + 12 * octaves)


def _repeats(path: NDArray[np.int64], starting: Doubles) -> NDArray[np.bool_]:
    """This function marks the frames at which a svara that goes on is probably sung again."""

    def nearby_sums(values: NDArray[np.generic]) -> Doubles:
        window = np.ones(2 * _REPEAT_FRAMES + 1)
        return np.convolve(np.pad(values, _REPEAT_FRAMES), window, "valid")

    is_inside = nearby_sums(np.diff(path, prepend=-1, append=-1) != 0)[:-1] == 0
    chances, is_repeat = starting[np.arange(len(path)), path] * is_inside, np.zeros(len(path), bool)
    for start, end in zip(*spans_of(is_inside & (nearby_sums(chances) > 0.5)), strict=True):
        is_repeat[start + chances[start:end].argmax()] = True
    return is_repeat


def _as_bytes(chances: Doubles) -> NDArray[np.uint8]:
    return np.asarray(np.rint(CERTAIN * np.sqrt(chances.clip(0, 1))), np.uint8)
