"""This module measures the cues for a phrase's edge at each sample of a melody's track.

Each cue is a curve of about 0 to 1, or -1 to 1. The model in `cutting` weighs them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from melodask.kernels.convolution import filter_symmetric, mean_around
from melodask.kernels.options import Indices
from melodask.melody.smoothing import RATE_HZ, gaussian_weights, spans_of, voiced_part
from melodask.melody.svaras import find_held
from melodask.melody.transcription import CERTAIN, Transcription
from melodask.methods.phrases.alignments import SAMPLES_PER_SECOND, MultirateContour
from melodask.methods.svaras.features import FRAME_SAMPLES

Numbers = NDArray[np.float64]
Cues = dict[str, Numbers]
_PITCH_BINS = 48  # in an octave
_SECTION_SAMPLES = 8 * SAMPLES_PER_SECOND  # One fast sangati is not a change of tempo.
_PULSE_HZ, _PULSE_WINDOW, _PULSE_LAGS = 10, 800, range(10, 250)


class Gaps(NamedTuple):
    """The gaps are the silences inside a melody."""

    places: Indices  # the middle of each, in the track
    seconds: Numbers

    @classmethod
    def of(cls, melody: MultirateContour) -> Gaps:
        """This method finds the gaps of a melody."""
        sung = voiced_part(melody.cents)
        starts, ends = (sung.start + edges for edges in spans_of(np.isnan(melody.cents[sung])))
        middles = (melody.track_samples(starts) + melody.track_samples(ends) + 1) // 2
        return cls(middles, (ends - starts) / RATE_HZ)


def contour_cues(melody: MultirateContour) -> Cues:
    """This function returns the cues in a melody's gaps, held svaras and movement."""
    gaps, size = Gaps.of(melody), melody.size
    pitch, voiced = melody.pitch.astype(np.float64), melody.tracks[0].voiced
    cues = {
        f"gap of {seconds} s": _plateaus(size, gaps.places, _above(gaps.seconds, seconds))
        for seconds in (0.03, 0.1, 0.2, 0.45)
    }
    # Singers and pitch trackers differ in their gaps, so each is also judged among its recording's.
    as_long = len(gaps.seconds) - np.sort(gaps.seconds).searchsorted(gaps.seconds)
    intervals = voiced.sum() / SAMPLES_PER_SECOND / as_long
    for seconds in (1.2, 2.5, 5):
        cues[f"gap rarer than {seconds} s"] = _plateaus(
            size, gaps.places, _above(intervals, seconds, 4)
        )
    held = find_held(melody.cents)
    hold_ends, hold_seconds = melody.track_samples(held.ends), (held.ends - held.starts) / RATE_HZ
    for seconds in (0.7, 1.5):
        cues[f"after a hold of {seconds} s"] = peaks(
            size, hold_ends, _above(hold_seconds, seconds), 2
        ).clip(0, 1)
    movement = np.minimum(np.abs(np.gradient(pitch)) / 80, 1) * voiced
    movement = 2 * (movement - movement.mean())
    narrow, middle, broad, wide = (_blur(pitch, width) for width in (2, 6, 12, 30))
    on_drone = sum(
        np.exp(-((((pitch - cents + 600) % 1200 - 600) / 45) ** 2) / 2) for cents in (0, 700)
    )
    breaths = cues["gap of 0.2 s"]
    return cues | {
        "movement before": mean_around(movement, -8, 2),
        "movement after": mean_around(movement, 6, 20),
        "short dip": np.tanh((broad - narrow) / 200),
        "long dip": np.tanh((wide - middle) / 300),
        "rise after": np.tanh((mean_around(pitch, 6, 16) - mean_around(pitch, 0, 6)) / 200),
        "after Sa or Pa": mean_around(np.asarray(on_drone * voiced), -8, -1),
        "after a closing pitch": mean_around(_favour(melody, mean_around(breaths, 2, 12)), -9, -1),
        "before an opening pitch": mean_around(
            _favour(melody, mean_around(breaths, -12, -2)), 1, 9
        ),
    }


def svara_onsets(melody: MultirateContour, transcription: Transcription) -> Numbers:
    """This function returns the chance that a svara starts at each sample."""
    track = melody.tracks[0]
    frames = track.edges.sum(axis=0) // 2 // FRAME_SAMPLES
    chances = (
        transcription.starting[frames.clip(max=len(transcription.starting) - 1)] / CERTAIN
    ) ** 2
    return np.asarray(chances.sum(axis=1) * (track.voiced > 0))


def tempo_of(melody: MultirateContour, onsets: Numbers) -> Numbers:
    """This function returns the svaras in a second of singing, over the section at each sample."""
    svaras, sung = (
        _blur(values, _SECTION_SAMPLES, 3) for values in (onsets, melody.tracks[0].voiced)
    )
    return np.asarray(SAMPLES_PER_SECOND * (svaras + 1e-3) / (sung + 1e-2))


def svara_cues(melody: MultirateContour, transcription: Transcription) -> Cues:
    """This function returns the cues in the transcription: its pace, long svaras and turns."""
    onsets, (starts, ends, semitones) = svara_onsets(melody, transcription), transcription.notes
    pace, lengths = 5 * (onsets - onsets.mean()), np.log(ends - starts)
    is_long = _above(np.exp(lengths - ndimage.uniform_filter1d(lengths, 15)), 1.8)
    steps, firsts = np.diff(semitones), melody.track_samples(starts)
    turns = (steps[:-1] < 0) & (steps[1:] > 0)
    return {
        "svara onset": 3 * mean_around(onsets, -1, 2),
        "svaras before": mean_around(pace, -8, -1),
        "svaras after": mean_around(pace, 8, 20),
        "after a long svara": peaks(melody.size, melody.track_samples(ends), is_long, 2).clip(0, 1),
        "before a leap": peaks(melody.size, firsts[1:], np.abs(steps) >= 5, 2).clip(0, 1),
        "before a lowest svara": peaks(melody.size, firsts[1:-1], turns, 2).clip(0, 1),
    }


def pulse_cue(times: Indices, breaths: Numbers) -> Numbers:
    """This function says how far the breaths at the music's own periods point to each time.

    Under a tala, lines start at the same point of each cycle, whatever their melody. The periods
    are the lags at which the breaths of the surrounding 80 s correlate.
    """
    steps = times * _PULSE_HZ // RATE_HZ
    steps -= steps[0]
    curve = np.zeros(steps[-1] + 1, np.float32)
    np.maximum.at(curve, steps, breaths)
    curve = 3 * ndimage.gaussian_filter1d(curve, 1.3)
    curve -= ndimage.uniform_filter1d(curve, 100)
    variance = ndimage.uniform_filter1d(curve**2, _PULSE_WINDOW) + 1e-4
    sums, weights = np.zeros_like(curve), np.full_like(curve, 0.1)
    for lag in _PULSE_LAGS[: max(len(curve) - _PULSE_LAGS.start, 0)]:
        products = curve[:-lag] * curve[lag:]
        covariance = ndimage.uniform_filter1d(products, _PULSE_WINDOW, mode="constant")
        covariance -= ndimage.uniform_filter1d(products, 9) * 9 / _PULSE_WINDOW  # not from itself
        weight = (np.maximum(covariance, 0) / variance[lag // 2 :][: len(products)]) ** 2
        for here, there in ((np.s_[:-lag], np.s_[lag:]), (np.s_[lag:], np.s_[:-lag])):
            sums[here] += weight * curve[there]
            weights[here] += weight
    return np.asarray(8 * (sums / weights)[steps], np.float64)


def peaks(
    size: int, places: Indices, heights: NDArray[np.generic] | float, width: float
) -> Numbers:
    """This function returns a curve with a Gaussian peak of the given height at each place."""
    spikes = np.bincount(places, np.broadcast_to(heights, len(places)), size + 1)[:size]
    curve: Numbers = ndimage.gaussian_filter1d(spikes.astype(np.float64), width, mode="constant")
    return curve * width * math.sqrt(2 * math.pi)


def _plateaus(size: int, places: Indices, heights: Numbers) -> Numbers:
    """This function spreads each height over a few samples. Near heights do not add up."""
    spikes = np.zeros(size + 1)
    np.maximum.at(spikes, places, heights)
    near, far = (ndimage.maximum_filter1d(spikes[:size], width) for width in (3, 7))
    return np.asarray(0.7 * near + 0.3 * far)


def _above(values: Numbers, limit: float, steepness: int = 3) -> Numbers:
    """This function is a soft test, from 0 to 1, of whether positive values exceed a limit."""
    return 1 - 1 / (1 + (values / limit) ** steepness)


def _blur(values: NDArray[np.floating], deviation: float, deviations: float = 4) -> Numbers:
    """This function is a Gaussian filter that reaches so many deviations, and mirrors the ends."""
    weights = gaussian_weights(deviation, deviations)
    padded = np.pad(np.asarray(values, np.float64), len(weights) - 1, "symmetric")
    return filter_symmetric(padded, weights)


def _favour(melody: MultirateContour, weights: Numbers) -> Numbers:
    """This function says how much commoner each sample's pitch is where the weights are high."""
    voiced = melody.tracks[0].voiced
    bins = np.rint(melody.pitch * _PITCH_BINS / 1200).astype(np.int64) % _PITCH_BINS
    there, anywhere = (
        ndimage.gaussian_filter1d(np.bincount(bins, counts, _PITCH_BINS), 1.5, mode="wrap")
        for counts in (weights * voiced, voiced)
    )
    usual = there.sum() / anywhere.sum() + 1e-9
    return np.asarray(np.log((there / usual + 10) / (anywhere + 10))[bins] * voiced)
