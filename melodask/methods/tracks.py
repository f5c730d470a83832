"""This module makes tracks, which are the form of a melody that subsequence DTW compares."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.contours import coarsen
from melodask.kernels.options import Floats
from melodask.kernels.subsequence import CHANNELS
from melodask.melody.smoothing import RATE_HZ, Cents, voiced_part
from melodask.melody.svaras import BREATH_SAMPLES
from melodask.methods.recipes import Layout

_MAX_SLOPE = 300  # cents a sample: more is a leap or a tracker's error


class Track(NamedTuple):
    """A track is a smooth contour at a lower rate, with its long pauses shortened.

    Its channels are pitch in cents, weighted slope and weighted voicing.
    """

    values: Floats  # (channel, sample), padded
    edges: NDArray[np.int32]  # (2, sample): where each sample starts and ends in the smooth contour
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
        return Track(empty, np.zeros((2, 0), np.int32), empty[0])
    margin = round(layout.pause_seconds * RATE_HZ / 2)
    values, edges, voiced = coarsen(
        np.ascontiguousarray(cents[sung], np.float32), layout.step, delay, BREATH_SAMPLES, margin
    )
    size = len(voiced)
    slope = np.gradient(values[0, :size]) if size > 1 else np.zeros(size, np.float32)
    values[1, :size] = layout.slope_weight * np.clip(slope, -_MAX_SLOPE, _MAX_SLOPE)
    values[2, :size] = layout.voicing_price * voiced
    values[:, size:] = values[:, size - 1 : size]
    edges += sung.start
    return Track(values, edges, voiced)
