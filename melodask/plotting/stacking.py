"""This module gives the renditions of a line one axis of time, to be drawn one under another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodask.methods.phrases.differences import Comparison, Rendition
from melodask.plotting.charts import Numbers, Trace

_KNOT_POINTS = 5  # An alignment is followed at one point in so many, so that it bends gently.
_SLICE_SAMPLES = 25


class StackedTrace(NamedTuple):
    """This is the trace of a rendition, and of any difference that lies beyond its edges."""

    whole: Trace
    first: int  # its sample in the recording

    def between(self, start: int, end: int) -> Trace:
        """This method returns the part between two samples of the recording, and at least one."""
        cents, places, octaves = self.whole
        first = min(max(start - self.first, 0), len(places) - 1)
        part = slice(first, max(end - self.first, first + 1))
        return Trace(cents[part], places[part], octaves)


def stack(
    renditions: Sequence[Rendition], comparisons: Sequence[Comparison], *, aligned: bool
) -> list[StackedTrace]:
    """This function lays out renditions, given the comparison of each with the next.

    If `aligned`, each is warped and moved by octaves to fit the one before it. Each slice of the
    axis is then as wide as the rendition that takes longest over it needs, so that an added figure
    has room.
    """
    reaches = [[rendition.start, rendition.end] for rendition in renditions]
    for number, comparison in enumerate(comparisons):
        for side in (0, 1):
            reaches[number + side] += comparison.differences[:, side].ravel().tolist()
    samples = [np.arange(min(reach), max(reach)) for reach in reaches]
    times = [
        (own - each.start).astype(np.float64) for own, each in zip(samples, renditions, strict=True)
    ]
    octaves = [0] * len(renditions)
    for number, comparison in enumerate(comparisons if aligned else ()):
        octaves[number + 1] = octaves[number] + comparison.octaves
        # The ends of each piece are left out, which opens the place where one lacks a figure.
        knots = [piece[_KNOT_POINTS // 2 : -1 : _KNOT_POINTS] for piece in comparison.shared]
        earlier, later = np.concatenate([np.zeros((0, 2)), *knots]).T
        if len(later):
            guide = _carried(earlier, samples[number].astype(np.float64), times[number])
            times[number + 1] = _carried(samples[number + 1].astype(np.float64), later, guide)
    first, last = min(own[0] for own in times), max(own[-1] for own in times) + 1
    edges = np.linspace(first, last, int((last - first) / _SLICE_SAMPLES) + 2 if aligned else 2)
    widths = np.max([np.histogram(own, edges)[0] for own in times], axis=0)
    places = np.append(0, widths.cumsum() / widths.sum())
    return [
        StackedTrace(
            Trace(each.cents[own - each.extent[0]] - 1200 * up, np.interp(at, edges, places), up),
            int(own[0]),
        )
        for each, own, at, up in zip(renditions, samples, times, octaves, strict=True)
    ]


def _carried(values: Numbers, sources: Numbers, targets: Numbers) -> Numbers:
    """This function interpolates, and beyond the ends of `sources` goes on at an even pace."""
    beyond = values - values.clip(sources[0], sources[-1])
    return np.asarray(np.interp(values, sources, targets) + beyond)
