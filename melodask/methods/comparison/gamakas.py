"""This module finds the swings of gamakas in a smooth contour, with no transcription.

A swing is a turn of the pitch that does not rest at its top or bottom. A plain svara that is higher
than its neighbours is a turn too, but a flat one, and a slide is no turn.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.melody.smoothing import Cents, Positions, bridge_gaps, spans_of

_LEAST_CENTS = 30  # Less is the unsteadiness of a voice or a tracker.
_DROPOUT_SAMPLES = 6
_QUICK_SAMPLES, _SLOWEST_SAMPLES = 12, 80  # a turn's width at half of its depth
_TOP, _MOST_FLATNESS = 0.15, 0.65  # A sine is in its top 15% for half of that width.


class Swings(NamedTuple):
    """This table has a row for each swing, in order of time."""

    samples: Positions  # where it turns
    depths: NDArray[np.float64]  # cents: the lesser of the way there and the way back

    def depth(self, start: int, end: int) -> float:
        """This method returns the median depth in a stretch, which is 0 if it is sung plainly."""
        depths = self.depths[slice(*self.samples.searchsorted([start, end]))]
        return float(np.median(depths)) if len(depths) else 0.0


def find_swings(cents: Cents) -> Swings:
    """This function returns the swings of a stretch. None of them reaches across a silence.

    >>> find_swings(np.float32(50 * np.sin(np.arange(60) * np.pi / 10))).depth(0, 60)
    100.0
    """
    cents, found = bridge_gaps(cents, _DROPOUT_SAMPLES), []
    for start, end in zip(*spans_of(~np.isnan(cents)), strict=True):
        pitch = cents[start:end]
        turns = _turns(pitch.tolist())
        for before, turn, after in zip(turns, turns[1:], turns[2:], strict=False):
            below = np.abs(pitch[before : after + 1] - pitch[turn])
            depth = float(min(below[0], below[-1]))
            width, top = np.count_nonzero(below < depth / 2), np.count_nonzero(below < depth * _TOP)
            is_round = top <= _MOST_FLATNESS * width and width <= _SLOWEST_SAMPLES
            if width <= _QUICK_SAMPLES or is_round:
                found.append((start + turn, depth))
    samples, depths = np.array(found, np.float64).reshape(-1, 2).T
    return Swings(samples.astype(np.int64), depths)


def _turns(pitch: list[float]) -> list[int]:
    """This function returns the highs and lows in turn, each `_LEAST_CENTS` or more from the last.

    The first and the last are where the movement begins and ends.
    """
    turns, low, high, direction = [], 0, 0, 0
    for sample, value in enumerate(pitch):
        low = sample if value < pitch[low] else low
        high = sample if value > pitch[high] else high
        if direction <= 0 and value - pitch[low] >= _LEAST_CENTS:
            turns.append(low)
            high, direction = sample, 1
        elif direction >= 0 and pitch[high] - value >= _LEAST_CENTS:
            turns.append(high)
            low, direction = sample, -1
    return [*turns, high if direction > 0 else low]
