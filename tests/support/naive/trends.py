"""These are the twins of `kernels.rlcs`, from the definitions in the manual.

A melody is a list of (pitch, point): the point is the cents of a stationary point there, or None.
"""

import numpy as np


def like_trends(query, reference):
    """This function returns rho, from each melody's mean step over its standard deviation."""
    steps = [np.diff([p for _, p in melody if p is not None]) for melody in (query, reference)]
    if not all(map(len, steps)):
        return 0
    deviations = np.maximum([np.std(melody_steps) for melody_steps in steps], 1)
    z = [np.mean(melody_steps) for melody_steps in steps] / deviations
    return 1 - abs(z[0] - z[1]) / max(*abs(z), np.mean(15 / deviations))


def trend_matches(query, reference, shortest):
    """This function returns (score, start, end) for each subsequence that is long enough."""
    cells, matches = {}, []  # a cell is the weighted length, and the matched (row, column) pairs
    for i, (reference_pitch, _) in enumerate(reference):
        for j, (query_pitch, _) in enumerate(query):
            keys = (i - 1, j - 1), (i - 1, j), (i, j - 1)
            corner, up, left = (cells.get(key, (0, [])) for key in keys)
            similarity = 1 - (abs(reference_pitch - query_pitch) / 300) ** 3
            if similarity > 0.45:
                weight, pairs = cells[i, j] = corner[0] + similarity, [*corner[1], (i, j)]
                parts = query[pairs[0][1] : j + 1], reference[pairs[0][0] : i + 1]
                if min(map(len, parts)) >= shortest:
                    density = sum(weight / (weight + len(part) - len(pairs)) for part in parts) / 2
                    share = weight / min(len(query), len(reference))
                    score = 0.6 * density * share + 0.4 * like_trends(*parts)
                    matches.append((score, pairs[0][0], i + 1))
            else:
                cells[i, j] = up if up[0] >= left[0] else left
    return matches
