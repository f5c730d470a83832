"""This module finds a recording's svaras, and the stretches of its contour that stay on one.

It follows Gulati, Serrà, Ganguli and Serra (2014), sections 2.1 and 2.2, on the smooth contour.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.melody.smoothing import Cents, Positions, blur_octave, bridge_gaps, runs_of

BREATH_SAMPLES = 10  # a longer silence is a breath
_BIN_CENTS, _BLUR_CENTS, _LEAST_RISE = 10, 15, 0.01
_NEAR_CENTS, _STAY_SAMPLES = 25, 5  # the paper's epsilon and delta
_BETWEEN, _SILENT = -1, -2


class HeldSvaras(NamedTuple):
    """This tuple lists held svaras: stretches that do not overlap, in order of time."""

    starts: Positions
    ends: Positions
    svaras: NDArray[np.float64]  # cents above the tonic, with the octave

    def within(self, start: int, end: int) -> HeldSvaras:
        """This method cuts the stretches to a part of the contour, and counts from its start."""
        rows = slice(np.searchsorted(self.ends, start, "right"), np.searchsorted(self.starts, end))
        starts, ends = np.maximum(self.starts[rows], start), np.minimum(self.ends[rows], end)
        return HeldSvaras(starts - start, ends - start, self.svaras[rows])


def find_svaras(cents: Cents) -> NDArray[np.float64]:
    """This function returns the peaks of the pitch histogram, folded into 0 up to 1200 cents.

    >>> find_svaras(np.float32([0, 1200, 700, -500, 390, np.nan]))
    array([  0., 390., 700.])
    """
    bins = 1200 // _BIN_CENTS
    bin_numbers = np.round(cents[~np.isnan(cents)] / _BIN_CENTS).astype(np.int64) % bins
    counts = np.bincount(bin_numbers, minlength=bins).astype(np.float64)
    heights = blur_octave(counts, _BLUR_CENTS / _BIN_CENTS)
    peaks = np.flatnonzero((heights > np.roll(heights, 1)) & (heights >= np.roll(heights, -1)))
    if not len(peaks):
        return np.zeros(0)
    valleys = np.minimum.reduceat(np.roll(heights, -peaks[0]), peaks - peaks[0])
    rises = heights[peaks] - np.minimum(valleys, np.roll(valleys, 1))
    return np.asarray(peaks[rises > _LEAST_RISE * heights.max()] * _BIN_CENTS, np.float64)


def find_held(cents: Cents, svaras: NDArray[np.float64] | None = None) -> HeldSvaras:
    """This function finds the held svaras, by the paper's segmentation.

    A svara lasts through ornaments that do not rest on a neighbour. Where two stretches overlap,
    the longer keeps the samples.
    """
    svaras = find_svaras(cents) if svaras is None else svaras
    cents = bridge_gaps(cents, BREATH_SAMPLES)
    stretch_at, svara_of = np.full(len(cents), -1, np.int32), np.zeros(0)
    if len(svaras) and not np.isnan(cents).all():
        octaves = np.arange(np.nanmin(cents) // 1200 - 2, np.nanmax(cents) // 1200 + 3)
        starts, ends, svara_of = _svara_stretches(cents, (1200 * octaves[:, None] + svaras).ravel())
        for stretch in np.argsort(ends - starts, kind="stable").tolist():
            stretch_at[starts[stretch] : ends[stretch]] = stretch
    starts, ends = runs_of(stretch_at)
    kept = (stretch_at[starts] >= 0) & (ends - starts >= _STAY_SAMPLES)
    return HeldSvaras(starts[kept], ends[kept], svara_of[stretch_at[starts[kept]]])


def _svara_stretches(cents: Cents, svaras: NDArray[np.float64]) -> HeldSvaras:
    """This function returns the stretches of every svara in every octave, which may overlap."""
    nearest = np.searchsorted((svaras[1:] + svaras[:-1]) / 2, cents)
    svara_at = np.where(np.abs(cents - svaras[nearest]) <= _NEAR_CENTS, nearest, _BETWEEN)
    svara_at[np.isnan(cents)] = _SILENT
    starts, ends = runs_of(svara_at)
    svara_of = svara_at[starts]
    lows, highs = np.minimum.reduceat(cents, starts), np.maximum.reduceat(cents, starts)
    rests = (svara_of >= 0) & (ends - starts >= _STAY_SAMPLES)
    visits = np.flatnonzero(svara_of >= 0)
    visits = visits[np.argsort(svara_of[visits], kind="stable")]
    # A stretch goes on from one visit to its svara's next, unless something between them ends it.
    earlier, later, stops = visits[:-1], visits[1:], np.cumsum(rests | (svara_of == _SILENT))
    goes_on = (svara_of[earlier] == svara_of[later]) & (stops[earlier] == stops[later - 1])
    edges, svara = np.column_stack([earlier + 1, later])[goes_on].ravel(), svara_of[later[goes_on]]
    goes_on[goes_on] = (
        np.minimum.reduceat(lows, edges)[::2] >= svaras[svara - 1] - _NEAR_CENTS
    ) & (np.maximum.reduceat(highs, edges)[::2] <= svaras[svara + 1] + _NEAR_CENTS)
    firsts = np.concatenate([visits[:1], later[~goes_on]])
    onsets, offsets = starts[firsts], ends[np.concatenate([earlier[~goes_on], visits[-1:]])]
    is_long = offsets - onsets >= _STAY_SAMPLES
    return HeldSvaras(onsets[is_long], offsets[is_long], svaras[svara_of[firsts[is_long]]])


def excess_held_samples(
    held: HeldSvaras, positions: NDArray[np.generic], longest: float
) -> NDArray[np.bool_]:
    """This function tells which rising positions to drop, so that no stretch exceeds `longest`.

    `longest` is in samples. The middle of a stretch goes, so that its ends keep their times.
    """
    is_long = held.ends - held.starts > longest
    cuts = np.column_stack([held.starts[is_long] + longest / 2, held.ends[is_long] - longest / 2])
    return np.asarray(np.searchsorted(cuts.ravel(), positions, "right") % 2, np.bool_)
