"""This module computes DTW with a choice of steps, under four costs, sixteen pairs at a time.

A path pays for the cells that it lands on, from the first to the last, all within the band.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodask.kernels.lanes import (
    QUARTERS,
    WIDTH,
    Lanes,
    load,
    maximum,
    min_cost,
    power,
    splat,
    square_root,
    store,
    transpose,
    where_above,
)
from melodask.kernels.options import Floats, Indices, loop, step
from melodask.kernels.tracks import aligned_zeros

COSTS = ("absolute", "squared", "tolerant", "steep")
_CELL = len(COSTS) * WIDTH


class RefineRules(NamedTuple):
    """The rules give the steps, the band in samples, and the costs of a difference d in cents.

    The tolerant cost is max(d - tolerance, 0). So is the steep cost up to `steep_above`; beyond
    that, it is (d - steep_shift) ** steep_exponent + steep_offset.
    """

    steps: Indices  # (step, 2): rows and columns
    band: int
    tolerance: float
    steep_above: float
    steep_shift: float
    steep_exponent: float
    steep_offset: float


def refined_distances(firsts: Floats, seconds: Floats, rules: RefineRules) -> Floats:
    """This function compares two (pair, sample) arrays row by row. The result is (cost, pair)."""
    count, window = firsts.shape
    padded = count + -count % WIDTH
    windows = np.zeros((2, padded * window + WIDTH), np.float32)
    windows[0, : firsts.size], windows[1, : seconds.size] = firsts.ravel(), seconds.ravel()
    starts = np.arange(padded).reshape(-1, WIDTH) * window
    reach = int(rules.steps.max())
    lanes = aligned_zeros(2, (window + WIDTH) * WIDTH)
    table = aligned_zeros(reach + 1, 2 * rules.band + 1 + 2 * reach, _CELL)
    out = np.empty((len(COSTS), padded), np.float32)
    _refine_batches(windows, starts, window, rules, lanes, table, out)
    return out[:, :count]


@loop
def _refine_batches(
    windows: Floats,
    starts: Indices,
    window: int,
    rules: RefineRules,
    lanes: Floats,
    table: Floats,
    out: Floats,
) -> None:
    for batch in range(len(starts)):
        for side in range(2):
            for shift in range(0, window, WIDTH // QUARTERS):
                transpose(windows[side], starts[batch], shift, lanes[side])
        corner = _fill_table(lanes[0], lanes[1], window, rules, table)
        for cost in range(len(COSTS)):
            store(out[cost], batch * WIDTH, load(table, corner + cost * WIDTH))


@step
def _fill_table(
    firsts: Floats, seconds: Floats, window: int, rules: RefineRules, table: Floats
) -> int:
    """This function fills the table for sixteen pairs, and returns the index of its last cell.

    The table is a ring of rows, each indexed by column - row, with a margin of infinite cells.
    """
    depth, width = table.shape[0], table.shape[1]
    centre = width // 2
    for index in range(0, table.size, WIDTH):
        store(table, index, splat(np.inf))
    for row in range(window):
        slot = row % depth
        for column in range(max(row - rules.band, 0), min(row + rules.band + 1, window)):
            a = b = c = d = splat(np.inf if row + column else 0)
            for k in range(len(rules.steps)):
                down, right = rules.steps[k, 0], rules.steps[k, 1]
                if down <= row and right <= column:
                    earlier = slot - down + (depth if slot < down else 0)
                    at = (earlier * width + centre + column - right - row + down) * _CELL
                    a, b = min_cost(a, load(table, at)), min_cost(b, load(table, at + WIDTH))
                    c = min_cost(c, load(table, at + 2 * WIDTH))
                    d = min_cost(d, load(table, at + 3 * WIDTH))
            gap = load(firsts, row * WIDTH) - load(seconds, column * WIDTH)
            absolute, squared, tolerant, steep = _costs(maximum(gap, splat(0) - gap), rules)
            at = (slot * width + centre + column - row) * _CELL
            store(table, at, a + absolute)
            store(table, at + WIDTH, b + squared)
            store(table, at + 2 * WIDTH, c + tolerant)
            store(table, at + 3 * WIDTH, d + steep)
    return int(((window - 1) % depth * width + centre) * _CELL)


@step
def _costs(gap: Lanes, rules: RefineRules) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    tolerant = maximum(gap - splat(rules.tolerance), splat(0))
    base = maximum(gap - splat(rules.steep_shift), splat(0))
    # The default exponent has a vector instruction; a general power has none.
    raised = (
        base * square_root(base)
        if rules.steep_exponent == 1.5
        else power(base, splat(rules.steep_exponent))
    )
    steep = where_above(gap, splat(rules.steep_above), raised + splat(rules.steep_offset), tolerant)
    return gap, gap * gap, tolerant, steep
