"""This module infers the tonic from a melody: its octave, and its pitch if there is no drone.

Pitch is in Hz, with NaN or 0 where unvoiced.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# Singers keep to the octave above the tonic. Trackers err upwards, to a violin or a harmonic, so
# the lower half of the range is the better guide: midway from the 10th to the 50th percentile.
_LOW_HALF_CENTS, _LOW_HALF_SPREAD = 400, 250
_USUAL_TONIC_HZ, _USUAL_TONIC_SPREAD = (120, 240), 80  # singers; the spread is in cents
_CLEARLY_BETTER = 4  # in squared spreads
_STEADY_SAMPLES, _STEADY_CENTS, _SAMPLE_SECONDS = 9, 40, 0.02
_BIN_CENTS, _BLUR_CENTS = 5, 12
_PA_WEIGHT, _RANGE_WEIGHT, _FLOOR = 0.4, 0.15, 0.3
_LOWEST_HZ, _OCTAVES = 55, 4  # where a tonic is looked for
_DRONE_WEIGHT = 3  # for each decibel of `audio.drone.drone_evidence`
_ABSENT_HELD, _ABSENT_SUNG = 0.3, 0.65  # of the mean pitch class's time; glides cross any svara
PITCH_CLASSES_HZ = _LOWEST_HZ * 2 ** (np.arange(0, 1200, _BIN_CENTS) / 1200)

Floats = NDArray[np.float64]


class Misfits(NamedTuple):
    """These say by how many spreads some tonics miss the melody's range, and a singer's."""

    tonics_cents: Floats
    misplaced: Floats
    unusual: Floats


def settle_octave(tonic_hz: float, hertz: Floats) -> float:
    """This function returns the tonic, moved by octaves to fit the melody's range.

    >>> settle_octave(110, np.linspace(190, 440, 100))
    220.0
    """
    octaves = tonic_hz * 2.0 ** np.arange(-3, 4)
    return float(octaves[_misfit(octaves, hertz).argmin()])


def better_octave(tonic_hz: float, hertz: Floats) -> float | None:
    """This function returns the tonic in another octave if that fits clearly better, or None."""
    settled = settle_octave(tonic_hz, hertz)
    given_misfit, settled_misfit = _misfit(
        np.array([tonic_hz, settled]), hertz, usual_spread=np.inf
    )
    return settled if given_misfit - settled_misfit > _CLEARLY_BETTER else None


def estimate_tonic(seconds: Floats, hertz: Floats, drone: Floats | None = None) -> float:
    """This function returns the pitch held most steadily, with its fifth, low in the range.

    Sa and Pa are the two svaras that are sung without oscillation. `drone` has the evidence of
    the audio for each of `PITCH_CLASSES_HZ`, tuned to Pa and to Ma; the tonic is one of its peaks.
    """
    held = _held_pitch_classes(seconds, hertz)
    evidence = np.log(held + _FLOOR)
    evidence += _PA_WEIGHT * np.roll(evidence, -700 // _BIN_CENTS)
    tonics_hz = _LOWEST_HZ * 2 ** (np.arange(_OCTAVES * len(held)) / len(held))
    scores = np.tile(evidence, _OCTAVES) - _RANGE_WEIGHT * _misfit(tonics_hz, hertz)
    salience = held
    if drone is not None:
        # A tanpura is tuned to Ma only for a raga that has no Pa.
        is_absent = (held < _ABSENT_HELD) & (_sung_pitch_classes(hertz) < _ABSENT_SUNG)
        lacks_pa = np.roll(is_absent, -700 // _BIN_CENTS)
        salience = np.maximum(drone[0], drone[1] * lacks_pa)
        scores += _DRONE_WEIGHT * np.tile(salience, _OCTAVES)
    is_peak = (salience >= np.roll(salience, 1)) & (salience >= np.roll(salience, -1))
    return float(tonics_hz[np.where(np.tile(is_peak, _OCTAVES), scores, -np.inf).argmax()])


def range_misfits(tonics_cents: Floats, low_half_cents: float, zero_hz: float | None) -> Misfits:
    """This function puts each tonic in its best octave. Cents count from `zero_hz`, if known."""
    nearest = np.round((low_half_cents - _LOW_HALF_CENTS - tonics_cents) / 1200)
    tonics = tonics_cents + 1200 * (nearest + np.arange(-2, 3)[:, None])
    misplaced = (low_half_cents - tonics - _LOW_HALF_CENTS) / _LOW_HALF_SPREAD
    usual = 1200 * np.log2(np.divide(_USUAL_TONIC_HZ, zero_hz)) if zero_hz else (-np.inf, np.inf)
    unusual = (tonics - np.clip(tonics, *usual)) / _USUAL_TONIC_SPREAD
    best = (misplaced**2 + unusual**2).argmin(axis=0), np.arange(len(tonics_cents))
    return Misfits(tonics[best], misplaced[best], unusual[best])


def _misfit(tonics_hz: Floats, hertz: Floats, usual_spread: float = _USUAL_TONIC_SPREAD) -> Floats:
    """This function returns how badly each tonic suits the melody's range and a singer's voice."""
    low_half = _cents(np.percentile(hertz[hertz > 0], [10, 50])).mean()
    tonics = _cents(tonics_hz)
    unusual = tonics - np.clip(tonics, *_cents(np.array(_USUAL_TONIC_HZ)))
    misplaced = low_half - tonics - _LOW_HALF_CENTS
    misfit: Floats = (misplaced / _LOW_HALF_SPREAD) ** 2 + (unusual / usual_spread) ** 2
    return misfit


def _held_pitch_classes(seconds: Floats, hertz: Floats) -> Floats:
    """This function returns a smooth histogram of steady pitch over one octave, with mean 1."""
    grid = np.arange(max(seconds[-1] / _SAMPLE_SECONDS, _STEADY_SAMPLES)) * _SAMPLE_SECONDS
    nearest = np.searchsorted((seconds[1:] + seconds[:-1]) / 2, grid)
    voiced = (hertz[nearest] > 0) & (np.abs(seconds[nearest] - grid) < 3 * _SAMPLE_SECONDS)
    cents = _cents(np.where(voiced, hertz[nearest], np.nan))
    around = np.lib.stride_tricks.sliding_window_view(cents, _STEADY_SAMPLES)
    held = around[np.ptp(around, axis=1) < _STEADY_CENTS, _STEADY_SAMPLES // 2]
    if not len(held):
        return _sung_pitch_classes(hertz)
    return _pitch_classes(held)


def _sung_pitch_classes(hertz: Floats) -> Floats:
    return _pitch_classes(_cents(hertz[hertz > 0]))


def _pitch_classes(cents: Floats) -> Floats:
    bins = 1200 // _BIN_CENTS
    counts = np.bincount(np.round(cents / _BIN_CENTS).astype(int) % bins, minlength=bins)
    bin_gaps = (np.arange(bins)[:, None] - np.arange(bins) + bins // 2) % bins - bins // 2
    smooth: Floats = np.exp(-((bin_gaps * _BIN_CENTS / _BLUR_CENTS) ** 2) / 2) @ counts
    return smooth / float(smooth.mean())


def _cents(hertz: Floats) -> Floats:
    return 1200 * np.log2(hertz / _LOWEST_HZ)
