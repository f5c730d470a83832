"""This benchmark compares the DTW kernel with the speed of its arithmetic alone on this core.

    python -m benchmarks.speed.arithmetic

A cell takes two minima, a difference, a square and a sum. The limit is a loop of only those, on
values that stay in registers, in chains that do not wait for each other.
"""

from __future__ import annotations

import os
from collections.abc import Callable

import numba
import numpy as np

from benchmarks.support.measuring import prepare, timed
from melodask.kernels.dtw import Batch, dtw_batch, make_batch
from melodask.kernels.lanes import Lanes, load, min_cost, plus_square, store, width_of, wrapped_gap
from melodask.kernels.tracks import Shape
from melodask.melody.geometry import Geometry
from melodask.methods.mining.windows import kernel_shape
from melodask.settings import Settings

_CHAINS, _ROUNDS, _BATCHES, _TRIES = 6, 2_000_000, 5000, 30


@numba.njit(forceinline=True)
def _cell(cost: Lanes, neighbour: Lanes, fixed: Lanes) -> Lanes:
    return plus_square(min_cost(min_cost(cost, fixed), neighbour), wrapped_gap(cost, neighbour))


@numba.njit
def _arithmetic_alone(values: np.ndarray) -> None:
    width = width_of(values)
    a, b, c = load(values, 0), load(values, width), load(values, 2 * width)
    d, e, f = load(values, 3 * width), load(values, 4 * width), load(values, 5 * width)
    fixed = load(values, 6 * width)
    for _ in range(_ROUNDS):
        a, b, c = _cell(a, b, fixed), _cell(b, c, fixed), _cell(c, d, fixed)
        d, e, f = _cell(d, e, fixed), _cell(e, f, fixed), _cell(f, a, fixed)
    store(values, 0, a + b + c + d + e + f)


@numba.njit
def _batches(values: np.ndarray, span: int, shape: Shape, batch: Batch) -> None:
    for _ in range(_BATCHES):
        dtw_batch(values, values, span, shape, batch)


def _least_seconds(*works: Callable[[], None]) -> np.ndarray:
    """This function returns each work's least seconds. Turns share out the slow spells."""
    return np.min([[timed(work)[0] for work in works] for _ in range(_TRIES)], axis=0)


def compare(title: str, dtype: type, span: int, shape: Shape) -> None:
    """This function prints the kernel's cells a second, as a share of the arithmetic's limit."""
    values = np.random.default_rng(0).uniform(0, 1000, (1, 4096)).astype(dtype)
    batch, lanes = make_batch(shape, dtype), 64 // values.itemsize
    batch.track_starts[:] = np.arange(len(batch.track_starts)) * 100
    gaps = np.arange(shape.window + span - 1)[:, None] - np.arange(shape.window)
    cells = np.count_nonzero((-shape.band <= gaps) & (gaps < shape.band + span))
    arithmetic_seconds, kernel_seconds = _least_seconds(
        lambda: _arithmetic_alone(np.zeros(8 * lanes, dtype)),
        lambda: _batches(values, span, shape, batch),
    )
    limit = _CHAINS * _ROUNDS * lanes / arithmetic_seconds
    reached = _BATCHES * cells * lanes / kernel_seconds
    print(
        f"{title}: {kernel_seconds / _BATCHES / lanes * 1e9:.0f} ns each; "
        f"{reached / 1e9:.1f} G cells a second, {reached / limit:.0%} of {limit / 1e9:.1f} G"
    )


def main() -> None:
    """This function measures the kernel on tubes and on windows, on one core."""
    prepare()
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    shape = kernel_shape(Geometry.of(Settings()))
    compare("tubes in 16 bits", np.int16, shape.tube, shape)
    compare("windows in float32", np.float32, 1, shape)


if __name__ == "__main__":
    main()
