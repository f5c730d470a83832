"""This module gives the renditions of a line one axis of time, to be drawn one under another."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodask.methods.phrases.differences import Rendition, compare
from melodask.plotting.charts import Numbers, Trace

_KNOT_POINTS = 5  # An alignment is followed at one point in so many, so that it bends gently.
_SLICE_SAMPLES = 25


def stacked_traces(guide: Rendition, renditions: Sequence[Rendition]) -> list[Trace]:
    """This function warps the renditions, and moves them by octaves, to fit the guide.

    Each slice of the guide is drawn as wide as the rendition that takes longest over it needs, so
    that an added figure has room.
    """
    comparisons = [compare(guide, rendition) for rendition in renditions]
    times = [
        _guide_times(guide, rendition, comparison.shared)
        for rendition, comparison in zip(renditions, comparisons, strict=True)
    ]
    first, last = min(own[0] for own in times), max(own[-1] for own in times) + 1
    edges = np.linspace(first, last, int((last - first) / _SLICE_SAMPLES) + 2)
    widths = np.max([np.histogram(own, edges)[0] for own in times], axis=0)
    places = np.append(0, widths.cumsum() / widths.sum())
    return [
        Trace(rendition.contour - 1200 * octaves, np.interp(own, edges, places), octaves)
        for rendition, own, (_, _, octaves) in zip(renditions, times, comparisons, strict=True)
    ]


def _guide_times(guide: Rendition, rendition: Rendition, shared: list[Numbers]) -> Numbers:
    """This function returns the guide's time at each sample of a rendition."""
    # The ends of each piece are left out, which opens the place where the guide lacks a figure.
    knots = [piece[_KNOT_POINTS // 2 : -1 : _KNOT_POINTS] for piece in shared]
    points = np.concatenate([np.zeros((0, 2)), *knots])
    if not len(points):
        points = np.array([[guide.start, rendition.start]], np.float64)
    samples = np.arange(rendition.start, rendition.end)
    pace = (guide.end - guide.start) / len(samples)
    beyond = samples - samples.clip(points[0, 1], points[-1, 1])
    times: Numbers = np.interp(samples, points[:, 1], points[:, 0]) + pace * beyond
    return times
