"""This module holds the loops of transcription. Arrays of scores are by frame and svara."""

from __future__ import annotations

import numpy as np

from melodask.kernels.dtw import rows_to_lanes
from melodask.kernels.lanes import WIDTH, load, minimum, splat, store
from melodask.kernels.options import Doubles, Floats, Indices, kernel, loop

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
def svara_distances(
    phrases: Indices, firsts: Indices, seconds: Indices, warp_price: float
) -> Floats:
    """This function compares pairs of phrases by DTW on the chances of their svaras.

    `phrases` is (phrase, frame). A frame has `CHANCE_BITS` for the square root of the chance of
    each semitone, from the lowest bits up. The result is the mean Hellinger cost, from 0.
    """
    size, price = phrases.shape[1], splat(warp_price)
    roots = np.empty((len(phrases), size, 12), np.float32)
    for number in range(len(phrases)):
        _unpack_roots(phrases[number], roots[number])
    rows = np.empty(size * 12 * WIDTH, np.float32)
    columns = np.empty(size * 12 * WIDTH, np.float32)
    table, starts = np.empty((size + 1) * WIDTH, np.float32), np.empty(WIDTH, np.int64)
    out = np.empty(len(firsts) + WIDTH, np.float32)
    for pair in range(0, len(firsts), WIDTH):
        rows_to_lanes(roots, firsts[pair:], starts, rows)
        rows_to_lanes(roots, seconds[pair:], starts, columns)
        for column in range(size + 1):
            store(table, column * WIDTH, splat(np.inf if column else 0))
        for row in range(size):
            first, left = max(row - size // 4, 0), splat(np.inf)
            corner = load(table, first * WIDTH)
            store(table, first * WIDTH, left)
            for column in range(first, min(row + size // 4 + 1, size)):
                cost, above = splat(1), load(table, (column + 1) * WIDTH)
                for at in range(0, 12 * WIDTH, WIDTH):
                    root = load(rows, row * 12 * WIDTH + at)
                    cost = cost - root * load(columns, column * 12 * WIDTH + at)
                left = minimum(minimum(corner + cost, above + price), left + price) + cost
                store(table, (column + 1) * WIDTH, left)
                corner = above
        for lane in range(WIDTH):
            out[pair + lane] = max(table[size * WIDTH + lane], 0) / (2 * size)
    return out[: len(firsts)]


@loop
def _unpack_roots(frames: Indices, roots: Floats) -> None:
    """This function fills (frame, semitone), with each frame scaled to a length of 1."""
    for at, frame in enumerate(frames):
        squares = 0
        for semitone in range(12):
            level = (frame >> CHANCE_BITS * semitone) & (2**CHANCE_BITS - 1)
            roots[at, semitone], squares = level, squares + level * level
        scale = np.float32(1) / np.sqrt(np.float32(max(squares, 1)))
        for semitone in range(12):
            roots[at, semitone] *= scale


@kernel
def weighted_means(values: Doubles, weights: Doubles, count: int) -> Doubles:
    """This function returns the means of the rows in `count` parts of equal weight."""
    size, columns = values.shape
    reached, totals = np.zeros(size + 1), np.zeros((size + 1, columns))
    for row in range(size):
        reached[row + 1] = reached[row] + weights[row]
        for column in range(columns):
            totals[row + 1, column] = totals[row, column] + values[row, column] * weights[row]
    means, before, width, row = (
        np.empty((count, columns)),
        np.zeros(columns),
        reached[-1] / count,
        0,
    )
    for part in range(count):
        edge = (part + 1) * width
        while row < size - 1 and reached[row + 1] <= edge:
            row += 1
        for column in range(columns):
            rise = totals[row + 1, column] - totals[row, column]
            total = rise / (reached[row + 1] - reached[row]) * (edge - reached[row])
            total = totals[size, column] if part == count - 1 else total + totals[row, column]
            means[part, column], before[column] = (total - before[column]) / width, total
    return means
