"""The likeliest pitch path through the pitch network's scores for each frame and bin."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from melodask.audio.spectrogram import BINS_PER_OCTAVE, Floats

_PEAKS, _PEAK_REACH = 3, 2  # the peaks kept in a frame, and the bins on each side that one holds
_FREE_BINS, _COST_PER_BIN = 1.5, 0.6  # a move's cost, as a natural logarithm of its odds
_HIGHEST_COST = _COST_PER_BIN * BINS_PER_OCTAVE / 3


def strongest_peaks(scores: Floats) -> tuple[Floats, Floats]:
    """The result has the place, in bins, and the probability of each frame's highest peaks."""
    chances = np.exp(scores - scores.max(axis=1, keepdims=True))
    chances /= chances.sum(axis=1, keepdims=True)
    chances = np.pad(chances, ((0, 0), (_PEAK_REACH, _PEAK_REACH)))
    rows, offsets = np.arange(len(scores))[:, None], np.arange(2 * _PEAK_REACH + 1)
    places, masses = np.empty((2, len(scores), _PEAKS), np.float32)
    for rank in range(_PEAKS):
        columns = chances[:, _PEAK_REACH:-_PEAK_REACH].argmax(axis=1)[:, None] + offsets
        around = chances[rows, columns] + 1e-12
        masses[:, rank] = around.sum(axis=1)
        places[:, rank] = (around * columns).sum(axis=1) / masses[:, rank] - _PEAK_REACH
        chances[rows, columns] = 0
    return places, masses


def likeliest_path(places: Floats, masses: Floats, voicing: Floats) -> NDArray[np.intp]:
    """The result is the peak to follow in each frame (Viterbi).

    A leap costs less where `voicing`, a probability, is low: after a breath any note may follow.
    """
    moves = np.abs(places[1:, :, None] - places[:-1, None, :])
    costs = np.clip((moves - _FREE_BINS) * _COST_PER_BIN, 0, _HIGHEST_COST)
    costs *= np.minimum(voicing[1:], voicing[:-1])[:, None, None]
    costs -= np.log(masses[1:, :, None])
    totals = np.empty(places.shape)
    totals[0] = -np.log(masses[0])
    for frame, step in enumerate(costs):
        totals[frame + 1] = (step + totals[frame]).min(axis=1)
    earlier = (costs + totals[:-1, None, :]).argmin(axis=2).tolist()
    path = [int(totals[-1].argmin())]
    for choices in reversed(earlier):
        path.append(choices[path[-1]])
    return np.array(path[::-1])
