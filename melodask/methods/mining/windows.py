"""The scaled versions of windows, and their layout as tracks for the kernels."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.levels import fill_levels
from melodask.kernels.options import Floats, Indices
from melodask.kernels.tracks import (
    Shape,
    Tracks,
    cut_tubes,
    interpolate,
    make_tracks,
    read_windows,
    shape_of,
)
from melodask.melody.geometry import Geometry


class CandidateContour(NamedTuple):
    """A contour and the ascending positions of the windows to compare."""

    cents: NDArray[np.float64]
    starts: Indices


def kernel_shape(geometry: Geometry) -> Shape:
    return shape_of(geometry.window, geometry.band)


def versions_at(melody: CandidateContour, scaling: Fraction, window: int) -> Floats:
    """The windows at one scaling, as (window, sample). The starts may come in any order."""
    starts = _track_starts(melody.starts, scaling)
    return read_windows(melody.cents, starts, window, *scaling.as_integer_ratio())


def versions(melody: CandidateContour, geometry: Geometry) -> Floats:
    """The windows at every scaling, as (window, scaling, sample)."""
    return np.stack([versions_at(melody, a, geometry.window) for a in geometry.scalings], axis=1)


def lay_out(melodies: Sequence[CandidateContour], geometry: Geometry) -> Tracks:
    """Join the stretches of the melodies' tracks that hold windows, and leave out the rest."""
    shape, used = kernel_shape(geometry), {track for _, track in geometry.pairings}
    joined = {track: _join(melodies, geometry.scalings[track], shape.window) for track in used}
    samples = max(len(cents) for cents, _ in joined.values())
    windows = sum(len(melody.starts) for melody in melodies)
    tracks = make_tracks(len(geometry.scalings), samples, windows, shape)
    for track, (cents, offsets) in joined.items():
        tracks.cents[track, : len(cents)] = cents
        fill_levels(cents, shape.levels_a_cent, tracks.levels[track])
        cut_tubes(offsets, shape.tube, tracks, track)
    return tracks


def _join(
    melodies: Sequence[CandidateContour], scaling: Fraction, window: int
) -> tuple[Floats, Indices]:
    """One track, and the offset of each window in it."""
    values, offsets, used = [], [], 0
    for melody in melodies:
        if len(melody.starts):
            indices, places = _stretches(_track_starts(melody.starts, scaling), window)
            values.append(interpolate(melody.cents, indices, *scaling.as_integer_ratio()))
            offsets.append(places + used)
            used += len(indices)
    return np.concatenate(values), np.concatenate(offsets)


def _track_starts(starts: Indices, scaling: Fraction) -> Indices:
    """round(start / scaling), with halves going up."""
    return (2 * scaling.denominator * starts + scaling.numerator) // (2 * scaling.numerator)


def _stretches(starts: Indices, window: int) -> tuple[Indices, Indices]:
    """The track indices that some window reaches, and each start's place among them."""
    opens = np.concatenate([[True], np.diff(starts) > window])
    firsts = starts[opens]
    sizes = starts[np.concatenate([opens[1:], [True]])] + window - firsts
    shifts = np.cumsum(sizes) - sizes - firsts
    return np.arange(sizes.sum()) - shifts.repeat(sizes), starts + shifts[np.cumsum(opens) - 1]
