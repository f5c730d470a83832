"""This module holds the loops of transcription. Arrays of scores are by frame and svara."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices, kernel, loop

Doubles = NDArray[np.float64]
CHANCE_BITS = 4  # Twelve of these fit in the 53 bits that a stored number keeps.


@kernel
def svara_chances(holds: Doubles, onsets: Doubles, moves: Doubles) -> tuple[Doubles, Doubles]:
    """This function returns the chances that each svara sounds, and that it starts, in each frame.

    A sequence of svaras weighs the product of its `holds` in every frame, and of `onsets` and
    `moves` wherever a svara starts. This is the forward-backward algorithm.
    """
    frames, count = holds.shape
    sounding, starting = np.empty((frames, count)), np.zeros((frames, count))
    totals, later, weights = np.zeros(frames), np.ones(count), np.empty(count)
    for frame in range(frames):
        for svara in range(count):
            stayed = sounding[frame - 1, svara] if frame else 1.0
            for earlier in range(count if frame else 0):
                starting[frame, svara] += sounding[frame - 1, earlier] * moves[earlier, svara]
            starting[frame, svara] *= onsets[frame, svara]
            sounding[frame, svara] = (stayed + starting[frame, svara]) * holds[frame, svara]
            totals[frame] += sounding[frame, svara]
        for svara in range(count):
            sounding[frame, svara] /= totals[frame]
    for frame in range(frames - 1, -1, -1):
        for svara in range(count):
            weights[svara] = later[svara] * holds[frame, svara] / totals[frame]
            sounding[frame, svara] *= later[svara]
            starting[frame, svara] *= weights[svara]
        for svara in range(count):
            later[svara] = weights[svara]
            for following in range(count):
                move = moves[svara, following] * onsets[frame, following]
                later[svara] += move * weights[following]
    return sounding, starting


@kernel
def best_svaras(sounding: Doubles, change_price: float) -> Indices:
    """This function returns each frame's svara, by Viterbi's algorithm on the sum of chances."""
    frames, count = sounding.shape
    totals, origins = np.zeros(count), np.empty((frames, count), np.int8)
    best = 0
    for frame in range(frames):
        leader, after_change = best, totals[best] - change_price
        for svara in range(count):
            origins[frame, svara] = svara if totals[svara] >= after_change else leader
            totals[svara] = max(totals[svara], after_change) + sounding[frame, svara]
        for svara in range(count):
            best = svara if totals[svara] > totals[best] else best
    path = np.empty(frames, np.int64)
    for frame in range(frames - 1, -1, -1):
        path[frame], best = best, origins[frame, best]
    return path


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


@loop
def edit_distances(spelling: Indices, others: Indices, edges: Indices, row: Indices) -> int:
    """This function sums the edit distances from a spelling to `others`, which part at `edges`.

    `row` is room for one more number than the spelling has.
    """
    total = 0
    for other in range(len(edges) - 1):
        for place in range(len(spelling) + 1):
            row[place] = place
        for at in range(edges[other], edges[other + 1]):
            diagonal = row[0]
            row[0] += 1
            for place in range(len(spelling)):
                replaced = diagonal + (spelling[place] != others[at])
                diagonal = row[place + 1]
                row[place + 1] = min(replaced, diagonal + 1, row[place] + 1)
        total += row[len(spelling)]
    return total


@kernel
def svara_distances(query: Indices, phrases: Indices, warp_price: float) -> Floats:
    """This function compares a phrase with each of others by DTW on the chances of their svaras.

    All have equally many frames. A frame has `CHANCE_BITS` for the square root of the chance of
    each semitone, from the lowest bits up. The result is the mean Hellinger cost, from 0.
    """
    size = len(query)
    reach, distances = size // 4, np.empty(len(phrases), np.float32)
    roots, other_roots = np.empty((12, size), np.float32), np.empty((12, size), np.float32)
    costs, table = np.empty(size, np.float32), np.empty(size + 1, np.float32)
    price = np.float32(warp_price)
    _unpack_roots(query, roots)
    for number in range(len(phrases)):
        _unpack_roots(phrases[number], other_roots)
        table[:], table[0] = np.inf, 0
        for row in range(size):
            costs[:] = 1
            for semitone in range(12):
                root = roots[semitone, row]
                if root > 0:
                    for column in range(size):
                        costs[column] -= root * other_roots[semitone, column]
            first, left = max(row - reach, 0), np.float32(np.inf)
            corner, table[first] = table[first], left
            for column in range(first, min(row + reach + 1, size)):
                cost, above = costs[column], table[column + 1]
                left = min(min(corner + cost, above + price), left + price) + cost
                corner, table[column + 1] = above, left
        distances[number] = max(table[size], 0) / (2 * size)
    return distances


@loop
def _unpack_roots(frames: Indices, roots: Floats) -> None:
    """This function fills (semitone, frame), with each frame scaled to a length of 1."""
    for at, frame in enumerate(frames):
        squares = 0
        for semitone in range(12):
            level = (frame >> CHANCE_BITS * semitone) & (2**CHANCE_BITS - 1)
            roots[semitone, at], squares = level, squares + level * level
        scale = np.float32(1) / np.sqrt(np.float32(max(squares, 1)))
        for semitone in range(12):
            roots[semitone, at] *= scale
