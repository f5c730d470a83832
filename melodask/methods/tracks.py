"""A smooth contour as the search by example sees it: coarser, with long pauses shortened."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.kernels.subsequence import CHANNELS, padded
from melodask.melody.smoothing import RATE_HZ, Cents, bridged, spans_of, voiced_part
from melodask.melody.svaras import BREATH_SAMPLES
from melodask.methods.recipes import Layout

_MOST_SLOPE = 300  # cents a sample: more is a leap or a tracker's error


class Track(NamedTuple):
    values: Floats  # (channel, sample), padded
    edges: Indices  # (2, sample): where each sample starts and ends in the smooth contour
    voiced: Floats  # each sample's share

    def place(self, start: int, end: int) -> slice:
        """The samples that lie mostly in a part of the smooth contour; at least one."""
        first, last = np.searchsorted(self.edges.sum(axis=0), (2 * start, 2 * end))
        first = min(first, len(self.voiced) - 1)
        return slice(int(first), int(max(last, first + 1)))


def make_track(cents: Cents, layout: Layout, delay: int = 0) -> Track:
    """The first sample is shorter by `delay`."""
    sung = voiced_part(cents)
    if sung.stop - sung.start <= layout.step:
        nothing = np.zeros((CHANNELS, 0), np.float32)
        return Track(nothing, np.zeros((2, 0), np.int64), nothing[0])
    line = bridged(cents[sung], BREATH_SAMPLES)
    is_voiced = ~np.isnan(line)
    kept = _without_long_pauses(is_voiced, round(layout.pause_seconds * RATE_HZ / 2))
    firsts = np.maximum(np.arange(-delay, len(kept), layout.step), 0)
    sizes = np.diff(firsts, append=len(kept))
    pitch, voiced = (
        np.add.reduceat(own[kept], firsts, dtype=np.float32) / np.float32(sizes)
        for own in (bridged(line), is_voiced)
    )
    slope = np.gradient(pitch) if len(pitch) > 1 else np.zeros_like(pitch)
    slope = np.clip(slope, -_MOST_SLOPE, _MOST_SLOPE)
    values = np.stack([pitch, layout.slope * slope, layout.voicing * voiced])
    edges = sung.start + np.stack([kept[firsts], kept[firsts + sizes - 1] + 1])
    return Track(padded(values), edges, voiced.astype(np.float32))


def _without_long_pauses(is_voiced: NDArray[np.bool_], margin: int) -> Indices:
    starts, ends = spans_of(~is_voiced)
    is_long = ends - starts > 2 * margin
    changes = np.zeros(len(is_voiced), np.int8)
    changes[starts[is_long] + margin], changes[ends[is_long] - margin] = 1, -1
    return np.flatnonzero(np.cumsum(changes, dtype=np.int8) == 0)
