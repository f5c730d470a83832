"""This module makes tracks, which are the form of a melody that subsequence DTW compares."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.contours import coarsen, place_samples, track_values
from melodask.kernels.options import Floats, Indices
from melodask.kernels.subsequence import CHANNELS
from melodask.melody.smoothing import RATE_HZ, Cents, voiced_part
from melodask.melody.svaras import BREATH_SAMPLES
from melodask.methods.recipes import Layout

_MAX_SLOPE = 300.0  # cents a sample: more is a leap or a tracker's error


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


class CompactTrack(NamedTuple):
    """A compact track has all that makes a track, in a sixth of the memory."""

    layout: Layout
    delay: int
    offset: int  # of the contour's first voiced sample
    pitch: Floats
    kept_samples: int  # of the contour
    silences: Indices

    @classmethod
    def of(cls, cents: Cents, layout: Layout, delay: int = 0) -> CompactTrack:
        """This method averages a contour. The first sample is `delay` samples shorter."""
        sung = voiced_part(cents)
        if sung.stop - sung.start <= layout.step:
            return cls(layout, delay, 0, np.zeros(0, np.float32), 0, np.zeros((0, 3), np.int64))
        melody = np.ascontiguousarray(cents[sung], np.float32)
        coarse = coarsen(melody, layout.step, delay, BREATH_SAMPLES, _margin(layout))
        return cls(layout, delay, sung.start, *coarse)

    def expanded(self, samples: Indices | None = None) -> Track:
        """This method makes the track, or joins some of its samples, which ascend."""
        layout = self.layout
        samples = np.arange(len(self.pitch)) if samples is None else samples
        if not len(samples):
            empty = np.zeros((CHANNELS, 0), np.float32)
            return Track(empty, np.zeros((2, 0), np.int32), empty[0])
        edges, voiced = place_samples(
            samples, self.kept_samples, self.silences, layout.step, self.delay, _margin(layout)
        )
        edges += self.offset
        weights = float(layout.slope_weight), float(layout.voicing_price)
        return Track(track_values(self.pitch, samples, voiced, _MAX_SLOPE, weights), edges, voiced)


def make_track(cents: Cents, layout: Layout, delay: int = 0) -> Track:
    """This function makes a contour's track, whose first sample is `delay` samples shorter."""
    return CompactTrack.of(cents, layout, delay).expanded()


def _margin(layout: Layout) -> int:
    return round(layout.pause_seconds * RATE_HZ / 2)
