"""This module makes the time-scaled versions of windows, and lays them out for the kernels."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.kernels.tracks import (
    Shape,
    Tracks,
    cut_tubes,
    fill_levels,
    interpolate,
    make_tracks,
    order_tubes,
    read_windows,
    shape_of,
)
from melodask.melody.geometry import Geometry


class CandidateContour(NamedTuple):
    """This class holds a contour, and the ascending positions of the windows to compare."""

    cents: NDArray[np.float64]
    starts: Indices


def kernel_shape(geometry: Geometry) -> Shape:
    """This function returns the sizes that the kernels work with under a geometry."""
    return shape_of(geometry.window, geometry.band)


def versions_at(melody: CandidateContour, scaling: Fraction, window: int) -> Floats:
    """This function returns the windows at one scaling, as (window, sample).

    The starts may come in any order.
    """
    starts = _track_starts(melody.starts, scaling)
    return read_windows(melody.cents, starts, window, *scaling.as_integer_ratio())


def versions(melody: CandidateContour, geometry: Geometry) -> Floats:
    """This function returns the windows at every scaling, as (window, scaling, sample)."""
    scaled = [versions_at(melody, scaling, geometry.window) for scaling in geometry.scalings]
    return np.stack(scaled, axis=1)


def lay_out(melodies: Sequence[CandidateContour], geometry: Geometry) -> Tracks:
    """This function joins the stretches of the melodies' tracks that hold windows."""
    shape, used = kernel_shape(geometry), {track for _, track in geometry.pairings}
    joined = {
        track: _join_track(melodies, geometry.scalings[track], shape.window) for track in used
    }
    samples = max(len(cents) for cents, _ in joined.values())
    windows = sum(len(melody.starts) for melody in melodies)
    tracks = make_tracks(len(geometry.scalings), samples, windows, shape)
    for track, (cents, offsets) in joined.items():
        tracks.cents[track, : len(cents)] = cents
        fill_levels(cents, shape.levels_per_cent, tracks.levels[track])
        cut_tubes(offsets, shape.tube, tracks, track)
        order_tubes(tracks, track, shape)
    return tracks


def _join_track(
    melodies: Sequence[CandidateContour], scaling: Fraction, window: int
) -> tuple[Floats, Indices]:
    """This function returns one joined track, and the offset of each window in it."""
    values, offsets, used = [], [], 0
    for melody in melodies:
        if len(melody.starts):
            indices, places = _covered_indices(_track_starts(melody.starts, scaling), window)
            values.append(interpolate(melody.cents, indices, *scaling.as_integer_ratio()))
            offsets.append(places + used)
            used += len(indices)
    return np.concatenate(values), np.concatenate(offsets)


def _track_starts(starts: Indices, scaling: Fraction) -> Indices:
    """This function returns round(start / scaling), with halves going up."""
    return (2 * scaling.denominator * starts + scaling.numerator) // (2 * scaling.numerator)


def _covered_indices(starts: Indices, window: int) -> tuple[Indices, Indices]:
    """This function returns the indices that some window covers, and each start's place in them."""
    is_first = np.concatenate([[True], np.diff(starts) > window])
    firsts = starts[is_first]
    sizes = starts[np.concatenate([is_first[1:], [True]])] + window - firsts
    shifts = np.cumsum(sizes) - sizes - firsts
    return np.arange(sizes.sum()) - shifts.repeat(sizes), starts + shifts[np.cumsum(is_first) - 1]
