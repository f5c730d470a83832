"""This module adds one residual block of the svara network, whose matrices are too small for BLAS.

A row of the state has the channels of one svara in one frame.
"""

from __future__ import annotations

from melodask.kernels.lanes import WIDTH, Lanes, load, plus_product, splat, splat_element, store
from melodask.kernels.options import Floats, loop, step

CHANNELS = 3 * WIDTH
Row = tuple[Lanes, Lanes, Lanes]


@loop
def add_convolution(state: Floats, active: Floats, weights: Floats, bias: Floats, gap: int) -> None:
    """This function adds the products of `active` at each row, `gap` rows before and as far after.

    `state` is (row, channel), with an even number of rows. `active` has `gap` more rows at each
    end. `weights` is (tap, channel, channel), in order of time.
    """
    for row in range(0, len(state), 2):
        top, bottom = _products(active, row + gap, weights, 1)
        top, bottom = _plus(top, _load_row(bias, 0)), _plus(bottom, _load_row(bias, 0))
        top, bottom = _plus(_load_row(state, row), top), _plus(_load_row(state, row + 1), bottom)
        _store_row(state, row, top)
        _store_row(state, row + 1, bottom)
        for tap in range(0, 3, 2):
            top, bottom = _products(active, row + tap * gap, weights, tap)
            _store_row(state, row, _plus(_load_row(state, row), top))
            _store_row(state, row + 1, _plus(_load_row(state, row + 1), bottom))


@step
def _products(active: Floats, row: int, weights: Floats, tap: int) -> tuple[Row, Row]:
    """This function multiplies two rows by a tap's matrix. Their sums fill AVX2's registers."""
    top = bottom = splat(0), splat(0), splat(0)
    for channel in range(CHANNELS):
        factors, at = _load_row(weights, tap * CHANNELS + channel), row * CHANNELS + channel
        top = _plus_products(top, splat_element(active, at), factors)
        bottom = _plus_products(bottom, splat_element(active, at + CHANNELS), factors)
    return top, bottom


@step
def _plus_products(sums: Row, value: Lanes, factors: Row) -> Row:
    return (
        plus_product(sums[0], value, factors[0]),
        plus_product(sums[1], value, factors[1]),
        plus_product(sums[2], value, factors[2]),
    )


@step
def _plus(x: Row, y: Row) -> Row:
    return x[0] + y[0], x[1] + y[1], x[2] + y[2]


@step
def _load_row(array: Floats, row: int) -> Row:
    at = row * CHANNELS
    return load(array, at), load(array, at + WIDTH), load(array, at + 2 * WIDTH)


@step
def _store_row(array: Floats, row: int, values: Row) -> None:
    for part in range(3):
        store(array, row * CHANNELS + part * WIDTH, values[part])
