"""This module convolves where BLAS and SciPy are slow: in the svara network, and along a curve.

A row of the network's state has the channels of one svara in one frame.
"""

from __future__ import annotations

import numpy as np

from melodask.kernels.lanes import (
    WIDTH,
    Lanes,
    load,
    maximum,
    plus_product,
    splat,
    splat_element,
    store,
)
from melodask.kernels.options import HAS_AVX512, Doubles, Floats, kernel, loop, step

CHANNELS = 3 * WIDTH
ROWS_AT_ONCE = 4 if HAS_AVX512 else 2  # Their sums fill the CPU's registers.
_TILE = 512  # samples that stay in the first-level cache
Row = tuple[Lanes, Lanes, Lanes]


@loop
def add_convolution(
    state: Floats, active: Floats, weights: Floats, bias: Floats, gap: int, rectified: Floats
) -> None:
    """This function adds the products of `active` at each row, `gap` rows before and as far after.

    `state` is (row, channel), with a multiple of `ROWS_AT_ONCE` rows. `active` has `gap` more rows
    at each end. `weights` is (tap, channel, channel), in order of time. `rectified` gets the new
    state, with 0 for what is negative.
    """
    for row in range(0, len(state), ROWS_AT_ONCE):
        a = b = c = d = _load_row(bias, 0)
        for tap in range(3):
            for channel in range(CHANNELS):
                factors = _load_row(weights, tap * CHANNELS + channel)
                at = (row + tap * gap) * CHANNELS + channel
                a = _plus_products(a, splat_element(active, at), factors)
                b = _plus_products(b, splat_element(active, at + CHANNELS), factors)
                if ROWS_AT_ONCE == 4:
                    c = _plus_products(c, splat_element(active, at + 2 * CHANNELS), factors)
                    d = _plus_products(d, splat_element(active, at + 3 * CHANNELS), factors)
        _add_row(a, row, state, rectified)
        _add_row(b, row + 1, state, rectified)
        if ROWS_AT_ONCE == 4:
            _add_row(c, row + 2, state, rectified)
            _add_row(d, row + 3, state, rectified)


@step
def _plus_products(sums: Row, value: Lanes, factors: Row) -> Row:
    return (
        plus_product(sums[0], value, factors[0]),
        plus_product(sums[1], value, factors[1]),
        plus_product(sums[2], value, factors[2]),
    )


@step
def _load_row(array: Floats, row: int) -> Row:
    at = row * CHANNELS
    return load(array, at), load(array, at + WIDTH), load(array, at + 2 * WIDTH)


@step
def _add_row(values: Row, row: int, state: Floats, rectified: Floats) -> None:
    for part in range(3):
        at = row * CHANNELS + part * WIDTH
        total = load(state, at) + values[part]
        store(state, at, total)
        store(rectified, at, maximum(total, splat(0)))


@kernel
def filter_symmetric(padded: Doubles, weights: Doubles) -> Doubles:
    """This function filters a curve that has `len(weights) - 1` more samples at each end.

    `weights` go from the filter's edge to its middle.
    """
    reach = len(weights) - 1
    filtered = np.empty(len(padded) - 2 * reach)
    for first in range(0, len(filtered), _TILE):
        sums = filtered[first : first + _TILE]
        for at in range(len(sums)):
            sums[at] = padded[first + reach + at] * weights[reach]
        for k in range(reach):
            before, after, weight = padded[first + k :], padded[first + 2 * reach - k :], weights[k]
            for at in range(len(sums)):
                sums[at] += (before[at] + after[at]) * weight
    return filtered


@kernel
def mean_around(values: Doubles, first: int, after: int) -> Doubles:
    """This function returns the mean over a range of offsets from each sample."""
    totals, means = np.zeros(len(values) + 1), np.empty(len(values))
    for at in range(len(values)):
        totals[at + 1] = totals[at] + values[at]
    for at in range(len(values)):
        start = min(max(at + first, 0), len(values) - 1)
        end = min(max(at + after, start + 1), len(values))
        means[at] = (totals[end] - totals[start]) / (end - start)
    return means
