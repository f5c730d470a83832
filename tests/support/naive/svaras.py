"""This is the twin of `kernels.svaras`. It tries every sequence of svaras."""

from itertools import pairwise, product

import numpy as np


def every_hearing(holds, onsets, moves):
    """This function yields each frame's svara, whether it starts there, and their weight."""
    frames, count = holds.shape
    for path in product(range(count), repeat=frames):
        choices = ([True] if a != b else [False, True] for a, b in pairwise(path))
        for starts in product([False], *choices):
            weight = np.prod(holds[range(frames), path])
            for frame in np.flatnonzero(starts):
                weight *= onsets[frame, path[frame]] * moves[path[frame - 1], path[frame]]
            yield path, starts, weight


def svara_chances(holds, onsets, moves):
    """This function returns the chances that each svara sounds and starts in each frame."""
    sounding, starting = np.zeros((2, *holds.shape))
    for path, starts, weight in every_hearing(holds, onsets, moves):
        sounding[range(len(path)), path] += weight
        starting[range(len(path)), path] += weight * np.array(starts)
    return sounding / sounding[0].sum(), starting / sounding[0].sum()


def best_svaras(sounding, change_price):
    """This function returns the path with the greatest sum of chances, less its changes."""

    def worth(path):
        changes = sum(a != b for a, b in pairwise(path))
        return sounding[range(len(path)), path].sum() - change_price * changes

    return max(product(range(sounding.shape[1]), repeat=len(sounding)), key=worth)


def edit_distance(first, second):
    """This function counts the fewest insertions, deletions and changes, by recursion."""
    if not len(first) or not len(second):
        return len(first) + len(second)
    changed = edit_distance(first[1:], second[1:]) + (first[0] != second[0])
    return min(changed, 1 + edit_distance(first[1:], second), 1 + edit_distance(first, second[1:]))


def cheapest_staircases(pitch, notes, note_prices, change_price, most_gap):
    """This function tries every note at every sample, and returns all the cheapest choices."""

    def cost(path):
        gaps = [min(abs(cents - notes[k]), most_gap) for cents, k in zip(pitch, path, strict=True)]
        changes = sum(note != next_note for note, next_note in pairwise(path))
        return sum(gaps) + sum(note_prices[k] for k in path) + change_price * changes

    costs = {path: cost(path) for path in product(range(len(notes)), repeat=len(pitch))}
    least = min(costs.values())
    return [path for path in costs if costs[path] == least]


def svara_distance(levels, other_levels, warp_price):
    """This function fills a whole table of DTW. The levels are by frame and semitone."""
    first, second = (
        x / np.maximum(np.linalg.norm(x, axis=1, keepdims=True), 1) for x in (levels, other_levels)
    )
    costs, size = 1 - first @ second.T, len(levels)
    table = np.full((size + 1, size + 1), np.inf)
    table[0, 0] = 0
    for row, column in product(range(size), repeat=2):
        if abs(row - column) <= size // 4:
            bent = min(table[row, column + 1], table[row + 1, column]) + warp_price
            table[row + 1, column + 1] = costs[row, column] + min(
                table[row, column] + costs[row, column], bent
            )
    return table[-1, -1] / (2 * size)
