"""The scaled versions of windows, and their layout as tracks for the kernels."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.kernels.tracks import Shape, Track, interpolate, make_track, shape_of
from melodask.melody.geometry import Geometry


class Melody(NamedTuple):
    """A contour and the ascending positions of the windows to compare."""

    cents: NDArray[np.float64]
    starts: Indices


class LaidOut(NamedTuple):
    """A track, and the offset of each window in it."""

    track: Track
    offsets: Indices


def kernel_shape(geometry: Geometry) -> Shape:
    return shape_of(geometry.window, geometry.band)


def versions_at(melody: Melody, scaling: Fraction, window: int) -> Floats:
    """The windows at one scaling, as (window, sample). The starts may come in any order."""
    indices = _track_starts(melody.starts, scaling)[:, None] + np.arange(window)
    return _read(melody, indices.ravel(), scaling).reshape(indices.shape)


def versions(melody: Melody, geometry: Geometry) -> Floats:
    """The windows at every scaling, as (window, scaling, sample)."""
    return np.stack([versions_at(melody, a, geometry.window) for a in geometry.scalings], axis=1)


def lay_out_apart(windows: Floats, geometry: Geometry) -> LaidOut:
    """Give each window its own stretch, so that no neighbour loosens its envelope."""
    samples = np.arange(-geometry.band, geometry.window + geometry.band)
    padded = windows[:, samples.clip(0, geometry.window - 1)]
    offsets = np.arange(len(windows)) * len(samples) + geometry.band
    return LaidOut(make_track(padded.ravel(), kernel_shape(geometry)), offsets)


def lay_out(melodies: Sequence[Melody], scaling: Fraction, geometry: Geometry) -> LaidOut:
    """Join the stretches of the melodies' tracks that hold windows, and leave out the rest."""
    values, offsets, used = [], [], 0
    for melody in melodies:
        if len(melody.starts):
            indices, places = _stretches(_track_starts(melody.starts, scaling), geometry)
            values.append(_read(melody, indices, scaling))
            offsets.append(places + used)
            used += len(indices)
    track = make_track(np.concatenate(values), kernel_shape(geometry))
    return LaidOut(track, np.concatenate(offsets))


def _track_starts(starts: Indices, scaling: Fraction) -> Indices:
    """round(start / scaling), with halves going up."""
    return (2 * scaling.denominator * starts + scaling.numerator) // (2 * scaling.numerator)


def _read(melody: Melody, indices: Indices, scaling: Fraction) -> Floats:
    return interpolate(melody.cents, indices, scaling.numerator, scaling.denominator)


def _stretches(starts: Indices, geometry: Geometry) -> tuple[Indices, Indices]:
    """The track indices to keep, with edges repeated across the band, and each start's place."""
    window, band = geometry.window, geometry.band
    opens = np.concatenate([[True], np.diff(starts) > window + 2 * band])
    firsts, lasts = starts[opens], starts[np.roll(opens, -1)] + window - 1
    sizes = lasts - firsts + 1 + 2 * band
    shifts = np.cumsum(sizes) - sizes + band - firsts
    indices = np.arange(sizes.sum()) - shifts.repeat(sizes)
    places = starts + shifts[np.cumsum(opens) - 1]
    return indices.clip(firsts.repeat(sizes), lasts.repeat(sizes)), places
