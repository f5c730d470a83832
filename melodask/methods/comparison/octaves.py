"""This module mends the pitch tracker's octave errors in a short stretch of a smooth contour."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import NDArray

from melodask.melody.smoothing import Cents, spans_of

_JUMP_CENTS = 200  # in one sample; smoothing spreads an octave's jump over three such steps
_TOLERANCE_CENTS = 250  # The melody may move while the tracker jumps.
_JUMP_SAMPLES = 6  # No voice leaps an octave so quickly.
_STRAY_SAMPLES, _NEAR_SAMPLES = 30, 25


def mend_octaves(cents: Cents) -> Cents:
    """This function moves what was tracked in a wrong octave, and silences the jumps themselves.

    An error is a jump of an octave that is too quick to be sung, or a short piece that lies an
    octave from the melody on both sides of it. Most of the stretch is taken to be right.

    >>> mend_octaves(np.float32([0, 0, 0, 1210, 1210, 1210, 0, 0, 0]))
    array([ 0.,  0., nan, nan, 10., nan, nan,  0.,  0.], dtype=float32)
    """
    mended, jumps = cents.copy(), np.flatnonzero(np.abs(np.diff(cents)) > _JUMP_CENTS)
    mended[jumps] = mended[jumps + 1] = np.nan
    starts, ends = spans_of(~np.isnan(mended))
    gaps, steps = starts[1:] - ends[:-1], mended[starts[1:]] - mended[ends[:-1] - 1]
    leaps = np.rint(steps / 1200).astype(np.int64)
    leaps[(np.abs(steps - 1200 * leaps) > _TOLERANCE_CENTS) | (gaps > _NEAR_SAMPLES)] = 0
    is_stray = (leaps[:-1] == -leaps[1:]) & ((ends - starts)[1:-1] <= _STRAY_SAMPLES)
    is_error = (gaps <= _JUMP_SAMPLES) & (leaps != 0)
    is_error[:-1] |= is_stray & (leaps[:-1] != 0)
    is_error[1:] |= is_stray & (leaps[1:] != 0)
    if not is_error.any():
        return mended
    # An error may begin with a jump, and end in a breath.
    is_error |= _undoes_an_error(leaps, is_error)
    octaves = np.append(0, np.cumsum(leaps * is_error))
    breaks = np.flatnonzero(gaps > _NEAR_SAMPLES) + 1
    for first, after in itertools.pairwise([0, *breaks, len(starts)]):
        own = octaves[first:after] - octaves[first:after].min()
        own -= np.bincount(own, (ends - starts)[first:after]).argmax()
        for start, end, octave in zip(starts[first:after], ends[first:after], own, strict=True):
            mended[start:end] -= 1200 * octave
    return mended


def _undoes_an_error(leaps: NDArray[np.int64], is_error: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """This function finds the leaps that mirror the leap before or after, if that is an error."""
    rows, undoes = np.flatnonzero(leaps), np.zeros(len(leaps), bool)
    mirrors = leaps[rows[:-1]] == -leaps[rows[1:]]
    undoes[rows[1:]] |= mirrors & is_error[rows[:-1]]
    undoes[rows[:-1]] |= mirrors & is_error[rows[1:]]
    return undoes
