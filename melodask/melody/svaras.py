"""A recording's svaras, and the stretches of its smooth contour that stay on one.

After Gulati, Serrà, Ganguli and Serra (2014), sections 2.1 and 2.2.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.melody.smoothing import Cents, Positions, bridged, runs_of

BREATH_SAMPLES = 10  # a longer silence is a breath
_BIN_CENTS, _BLUR_CENTS, _LEAST_RISE = 10, 15, 0.01
_NEAR_CENTS, _STAY_SAMPLES = 25, 5  # the paper's epsilon and delta
_BETWEEN, _SILENT = -1, -2


class Held(NamedTuple):
    """Stretches that do not overlap, in order of time."""

    starts: Positions
    ends: Positions
    svaras: NDArray[np.float64]  # cents above the tonic, with the octave

    def within(self, start: int, end: int) -> Held:
        """Cut to a part of the contour, and counted from its start."""
        own = slice(np.searchsorted(self.ends, start, "right"), np.searchsorted(self.starts, end))
        starts, ends = np.maximum(self.starts[own], start), np.minimum(self.ends[own], end)
        return Held(starts - start, ends - start, self.svaras[own])


def find_svaras(cents: Cents) -> NDArray[np.float64]:
    """The peaks of the pitch histogram, folded into one octave: from 0 up to 1200 cents.

    >>> find_svaras(np.float32([0, 1200, 700, -500, 390, np.nan]))
    array([  0., 390., 700.])
    """
    from scipy import ndimage  # slow to import, and most jobs never get here

    bins = 1200 // _BIN_CENTS
    places = np.round(cents[~np.isnan(cents)] / _BIN_CENTS).astype(np.int64) % bins
    counts = np.bincount(places, minlength=bins).astype(np.float64)
    heights = ndimage.gaussian_filter1d(counts, _BLUR_CENTS / _BIN_CENTS, mode="wrap")
    peaks = np.flatnonzero((heights > np.roll(heights, 1)) & (heights >= np.roll(heights, -1)))
    if not len(peaks):
        return np.zeros(0)
    after = np.minimum.reduceat(np.roll(heights, -peaks[0]), peaks - peaks[0])
    rises = heights[peaks] - np.minimum(after, np.roll(after, 1))
    return np.asarray(peaks[rises > _LEAST_RISE * heights.max()] * _BIN_CENTS, np.float64)


def find_held(cents: Cents, svaras: NDArray[np.float64] | None = None) -> Held:
    """The paper's segmentation: a svara lasts through ornaments that do not rest on a neighbour.

    Where two stretches overlap, the longer keeps the samples.
    """
    svaras = find_svaras(cents) if svaras is None else svaras
    cents = bridged(cents, BREATH_SAMPLES)
    owners, svara_of = np.full(len(cents), -1, np.int32), np.zeros(0)
    if len(svaras) and not np.isnan(cents).all():
        octaves = np.arange(np.nanmin(cents) // 1200 - 2, np.nanmax(cents) // 1200 + 3)
        starts, ends, svara_of = _joined_stays(cents, (1200 * octaves[:, None] + svaras).ravel())
        for stay in np.argsort(ends - starts, kind="stable").tolist():
            owners[starts[stay] : ends[stay]] = stay
    starts, ends = runs_of(owners)
    kept = (owners[starts] >= 0) & (ends - starts >= _STAY_SAMPLES)
    return Held(starts[kept], ends[kept], svara_of[owners[starts[kept]]])


def _joined_stays(cents: Cents, levels: NDArray[np.float64]) -> Held:
    """For every svara in every octave. These may overlap."""
    nearest = np.searchsorted((levels[1:] + levels[:-1]) / 2, cents)
    near = np.where(np.abs(cents - levels[nearest]) <= _NEAR_CENTS, nearest, _BETWEEN)
    near[np.isnan(cents)] = _SILENT
    starts, ends = runs_of(near)
    level_of = near[starts]
    lows, highs = np.minimum.reduceat(cents, starts), np.maximum.reduceat(cents, starts)
    rests = (level_of >= 0) & (ends - starts >= _STAY_SAMPLES)
    found = [Held(starts[:0], ends[:0], levels[:0])]
    for level in np.unique(level_of[level_of >= 0]):
        is_own = level_of == level
        strays = (lows < levels[level - 1] - _NEAR_CENTS) | (
            highs > levels[level + 1] + _NEAR_CENTS
        )
        breaks = np.cumsum(~is_own & (strays | rests | (level_of == _SILENT)))
        firsts, afters = runs_of(breaks[is_own])
        opens, closes = starts[is_own][firsts], ends[is_own][afters - 1]
        long = closes - opens >= _STAY_SAMPLES
        found.append(Held(opens[long], closes[long], np.full(long.sum(), levels[level])))
    return Held._make(map(np.concatenate, zip(*found, strict=True)))


def surplus(held: Held, places: NDArray[np.generic], longest: float) -> NDArray[np.bool_]:
    """Which of these rising places to drop, so that no stretch is longer than `longest` samples.

    The middle of a stretch goes, so that its start and its end keep their times.
    """
    is_long = held.ends - held.starts > longest
    cuts = np.column_stack([held.starts[is_long] + longest / 2, held.ends[is_long] - longest / 2])
    return np.asarray(np.searchsorted(cuts.ravel(), places, "right") % 2, np.bool_)
