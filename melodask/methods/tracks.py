"""This module makes tracks, which are the form of a melody that subsequence DTW compares."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.kernels.subsequence import CHANNELS, pad_track
from melodask.melody.smoothing import RATE_HZ, Cents, bridge_gaps, spans_of, voiced_part
from melodask.melody.svaras import BREATH_SAMPLES
from melodask.methods.recipes import Layout

_MAX_SLOPE = 300  # cents a sample: more is a leap or a tracker's error


class Track(NamedTuple):
    """A track is a smooth contour at a lower rate, with its long pauses shortened.

    Its channels are pitch in cents, weighted slope and weighted voicing.
    """

    values: Floats  # (channel, sample), padded
    edges: Indices  # (2, sample): where each sample starts and ends in the smooth contour
    voiced: Floats  # the share of each sample that is voiced

    def place(self, start: int, end: int) -> slice:
        """This method returns the samples that lie mostly in a span of the smooth contour.

        There is always at least one.
        """
        first, last = np.searchsorted(self.edges.sum(axis=0), (2 * start, 2 * end))
        first = min(first, len(self.voiced) - 1)
        return slice(int(first), int(max(last, first + 1)))


def make_track(cents: Cents, layout: Layout, delay: int = 0) -> Track:
    """This function makes a contour's track, whose first sample is `delay` samples shorter."""
    sung = voiced_part(cents)
    if sung.stop - sung.start <= layout.step:
        empty = np.zeros((CHANNELS, 0), np.float32)
        return Track(empty, np.zeros((2, 0), np.int64), empty[0])
    bridged_cents = bridge_gaps(cents[sung], BREATH_SAMPLES)
    is_voiced = ~np.isnan(bridged_cents)
    kept = _without_long_pauses(is_voiced, round(layout.pause_seconds * RATE_HZ / 2))
    firsts = np.maximum(np.arange(-delay, len(kept), layout.step), 0)
    sizes = np.diff(firsts, append=len(kept))
    pitch, voiced = (
        np.add.reduceat(channel[kept], firsts, dtype=np.float32) / np.float32(sizes)
        for channel in (bridge_gaps(bridged_cents), is_voiced)
    )
    slope = np.gradient(pitch) if len(pitch) > 1 else np.zeros_like(pitch)
    slope = np.clip(slope, -_MAX_SLOPE, _MAX_SLOPE)
    values = np.stack([pitch, layout.slope_weight * slope, layout.voicing_price * voiced])
    edges = sung.start + np.stack([kept[firsts], kept[firsts + sizes - 1] + 1])
    return Track(pad_track(values), edges, voiced.astype(np.float32))


def _without_long_pauses(is_voiced: NDArray[np.bool_], margin: int) -> Indices:
    """This function returns the samples to keep. A long pause keeps `margin` at each end."""
    starts, ends = spans_of(~is_voiced)
    is_long = ends - starts > 2 * margin
    changes = np.zeros(len(is_voiced), np.int8)
    changes[starts[is_long] + margin], changes[ends[is_long] - margin] = 1, -1
    return np.flatnonzero(np.cumsum(changes, dtype=np.int8) == 0)
