"""This module places the seconds along a chart, also where a contour is warped."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodask.melody.smoothing import RATE_HZ
from melodask.plotting.charts import Trace


class TimeAxis(NamedTuple):
    """An axis has its ticks, and the words that say whose time they count."""

    ticks: list[tuple[float, float]]  # a place across the chart, and the seconds there
    caption: str


def even_axis(seconds: float, most_ticks: int = 8) -> TimeAxis:
    """This function returns the axis of a chart that is so many seconds wide, and not warped.

    >>> even_axis(2.5, 4).ticks
    [(0.0, 0.0), (0.4, 1.0), (0.8, 2.0)]
    """
    seconds = max(seconds, 1 / RATE_HZ)
    return TimeAxis([(at / seconds, at) for at in _round_times(seconds, most_ticks)], "seconds")


def own_axis(trace: Trace, others: Sequence[Trace], most_ticks: int) -> TimeAxis:
    """This function returns the axis of one trace's own time, from its first sample.

    Where the trace is warped, so are the ticks: each stands under the moment that it names.
    """
    places = trace.places
    if len(places) < 2:
        return TimeAxis([(float(places[0]), 0.0)], "seconds")
    if keep_one_pace([trace]):
        width = 1 / RATE_HZ / (places[1] - places[0])
        times = _round_times(width * (1 - places[0]), most_ticks)
        caption = "seconds" if keep_one_pace([trace, *others]) else "seconds of the dark line"
        return TimeAxis([(float(places[0] + at / width), at) for at in times], caption)
    ticks: list[tuple[float, float]] = []
    own_times = np.arange(len(places)) / RATE_HZ
    for at in _round_times(own_times[-1], most_ticks):
        place = float(np.interp(at, own_times, places))
        if not ticks or place - ticks[-1][0] >= 0.6 / most_ticks:  # or the numbers would touch
            ticks.append((place, at))
    return TimeAxis(ticks, "seconds of the dark line, warped")


def keep_one_pace(traces: Sequence[Trace]) -> bool:
    """This function tells whether a second is equally wide everywhere in all the traces."""
    steps = np.concatenate([np.diff(trace.places) for trace in traces])
    return not len(steps) or bool(steps[0] > 0 and np.allclose(steps, steps[0], 1e-6, 0))


def _round_times(seconds: float, most_ticks: int) -> list[float]:
    steps = (digit * 10.0**power for power in itertools.count(-2) for digit in (1, 2, 5))
    step = next(step for step in steps if seconds / step < most_ticks)
    return [round(step * count, 2) for count in range(math.floor(seconds / step + 1e-9) + 1)]
