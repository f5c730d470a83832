"""This module finds the likeliest pitch path through the network's scores of frames and bins."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from melodask.audio.spectrogram import BINS_PER_OCTAVE, Floats

_PEAKS, _PEAK_REACH = 3, 2  # the peaks kept in a frame, and the bins on each side that one holds
_FREE_BINS, _COST_PER_BIN = 1.5, 0.6  # a move's cost, as a natural logarithm of its odds
_HIGHEST_COST = _COST_PER_BIN * BINS_PER_OCTAVE / 3


def strongest_peaks(scores: Floats) -> tuple[Floats, Floats]:
    """The result has the place, in bins, and the probability of each frame's highest peaks."""
    probabilities = np.exp(scores - scores.max(axis=1, keepdims=True))
    probabilities /= probabilities.sum(axis=1, keepdims=True)
    probabilities = np.pad(probabilities, ((0, 0), (_PEAK_REACH, _PEAK_REACH)))
    rows, offsets = np.arange(len(scores))[:, None], np.arange(2 * _PEAK_REACH + 1)
    peak_bins, peak_probabilities = np.empty((2, len(scores), _PEAKS), np.float32)
    for rank in range(_PEAKS):
        columns = probabilities[:, _PEAK_REACH:-_PEAK_REACH].argmax(axis=1)[:, None] + offsets
        near_peak = probabilities[rows, columns] + 1e-12
        peak_probabilities[:, rank] = near_peak.sum(axis=1)
        centres = (near_peak * columns).sum(axis=1) / peak_probabilities[:, rank]
        peak_bins[:, rank] = centres - _PEAK_REACH
        probabilities[rows, columns] = 0
    return peak_bins, peak_probabilities


def likeliest_path(peak_bins: Floats, probabilities: Floats, voicing: Floats) -> NDArray[np.intp]:
    """The result is the peak to follow in each frame (Viterbi).

    A leap costs less where `voicing`, a probability, is low: after a breath any note may follow.
    """
    moves = np.abs(peak_bins[1:, :, None] - peak_bins[:-1, None, :])
    costs = np.clip((moves - _FREE_BINS) * _COST_PER_BIN, 0, _HIGHEST_COST)
    costs *= np.minimum(voicing[1:], voicing[:-1])[:, None, None]
    costs -= np.log(probabilities[1:, :, None])
    totals = np.empty(peak_bins.shape)
    totals[0] = -np.log(probabilities[0])
    for frame, step in enumerate(costs):
        totals[frame + 1] = (step + totals[frame]).min(axis=1)
    predecessors = (costs + totals[:-1, None, :]).argmin(axis=2).tolist()
    path = [int(totals[-1].argmin())]
    for choices in reversed(predecessors):
        path.append(choices[path[-1]])
    return np.array(path[::-1])
