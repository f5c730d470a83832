"""This module fits a staircase to a melody: it gives each sample one of a few fixed pitches."""

from __future__ import annotations

import numpy as np

from melodask.kernels.options import Floats, Indices, kernel


@kernel
def fit_staircase(
    pitch: Floats, notes: Floats, note_prices: Floats, change_price: float, most_gap: float
) -> Indices:
    """This function returns the index of each sample's note, by Viterbi's algorithm.

    A sample pays its distance from its note, up to `most_gap`, and that note's price. A change of
    note pays `change_price`. All are in cents.
    """
    totals, origins = np.zeros(len(notes)), np.empty((len(pitch), len(notes)), np.int64)
    for at in range(len(pitch)):
        cheapest = np.argmin(totals)
        after_change = totals[cheapest] + change_price
        for note in range(len(notes)):
            origins[at, note] = note if totals[note] <= after_change else cheapest
            cost = min(abs(pitch[at] - notes[note]), most_gap) + note_prices[note]
            totals[note] = min(totals[note], after_change) + cost
    path, note = np.empty(len(pitch), np.int64), int(np.argmin(totals))
    for at in range(len(pitch) - 1, -1, -1):
        path[at], note = note, origins[at, note]
    return path
