"""A smooth contour as the search by example sees it: coarser, with holds and pauses shortened."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from melodask.analysis.recipes import Recipe
from melodask.kernels.options import Floats, Indices
from melodask.kernels.subsequence import CHANNELS, padded
from melodask.melody.smoothing import RATE_HZ, Cents, bridged, spans_of, voiced_part
from melodask.melody.svaras import BREATH_SAMPLES

_MOVEMENT_SAMPLES = 31
_MOST_SLOPE = 300  # cents a sample: more is a leap or a tracker's error


class Track(NamedTuple):
    values: Floats  # (channel, sample), padded
    edges: Indices  # (2, sample): where each sample starts and ends in the smooth contour
    voiced: Floats  # each sample's share

    def place(self, start: int, end: int) -> slice:
        """The samples that lie mostly in a part of the smooth contour; at least one."""
        first, last = np.searchsorted(self.edges.mean(axis=0), (start, end))
        first = min(first, len(self.voiced) - 1)
        return slice(int(first), int(max(last, first + 1)))


def make_track(cents: Cents, recipe: Recipe) -> Track:
    sung = voiced_part(cents)
    if sung.stop - sung.start < 2 * recipe.step:
        nothing = np.zeros((CHANNELS, 0), np.float32)
        return Track(nothing, np.zeros((2, 0), np.int64), nothing[0])
    is_voiced, line = ~np.isnan(bridged(cents[sung], BREATH_SAMPLES)), bridged(cents[sung])
    kept = _without_long_pauses(is_voiced, round(recipe.pause_seconds * RATE_HZ / 2))
    line, is_voiced = line[kept], is_voiced[kept]
    pace = _pace(line, recipe)
    ticks = ((np.cumsum(pace) - pace) / recipe.step).astype(np.int64)
    firsts = np.flatnonzero(np.diff(ticks, prepend=-1))
    sizes = np.diff(firsts, append=len(line))
    pitch = np.add.reduceat(line, firsts) / sizes
    voiced = np.add.reduceat(is_voiced.astype(np.float32), firsts) / sizes
    slope = np.clip(np.gradient(pitch), -_MOST_SLOPE, _MOST_SLOPE) if len(pitch) > 1 else 0 * pitch
    values = np.stack([pitch, recipe.slope * slope, recipe.voicing * voiced])
    edges = sung.start + np.stack([kept[firsts], kept[firsts + sizes - 1] + 1])
    return Track(padded(values), edges, voiced.astype(np.float32))


def _without_long_pauses(is_voiced: np.ndarray, margin: int) -> Indices:
    starts, ends = spans_of(~is_voiced)
    is_long = ends - starts > 2 * margin
    changes = np.zeros(len(is_voiced), np.int8)
    changes[starts[is_long] + margin], changes[ends[is_long] - margin] = 1, -1
    return np.flatnonzero(np.cumsum(changes, dtype=np.int8) == 0)


def _pace(line: Cents, recipe: Recipe) -> np.ndarray:
    if recipe.held_pace == 1:
        return np.ones(len(line))
    wide = line.astype(np.float64)
    mean, square = (ndimage.uniform_filter1d(x, _MOVEMENT_SAMPLES) for x in (wide, wide**2))
    spread = np.sqrt(np.maximum(square - mean**2, 0))
    pace: np.ndarray = np.clip((spread / recipe.moving_cents) ** 2, recipe.held_pace, 1)
    return pace
