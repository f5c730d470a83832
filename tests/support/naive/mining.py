"""These are the twins of the mining method's steps outside the kernels."""

import numpy as np

from tests.support.naive.banded_dtw import dtw
from tests.support.naive.tracks import version


def find_candidates(cents, frames, window, reach, most_removed, half, threshold, share):
    """This function returns the starts of the windows with no long pause and enough movement."""
    padded = np.pad(cents, half, mode="edge")
    moves = [np.std(padded[k : k + 2 * half + 1]) >= threshold for k in range(len(cents))]
    return [
        start
        for start in range(len(cents) - reach + 1)
        if frames[start + reach - 1] - frames[start] - (reach - 1) <= most_removed
        and sum(moves[start : start + window]) > share * window
    ]


def versions(melody, geometry):
    """This function returns every window at every scaling."""
    return np.array(
        [
            [
                version(melody.cents, int(start), scaling, geometry.window)
                for scaling in geometry.scalings
            ]
            for start in melody.starts
        ]
    )


def by_pairing(queries, candidates, geometry):
    """This function compares two sets of versions. The result is (pairing, query, candidate)."""
    return np.array(
        [
            dtw(queries[:, None, a], candidates[None, :, b], geometry.band)
            for a, b in geometry.pairings
        ]
    )


def seeds(starts, distances, overlap, most):
    """This function takes the nearest pairs that do not overlap, from a matrix of distances."""
    pairs = [
        (distances[i, j], first, second)
        for i, first in enumerate(starts)
        for j, second in enumerate(starts)
        if second - first >= overlap
    ]
    taken, members = [], []
    for distance, *pair in sorted(pairs):
        if all(abs(start - member) >= overlap for start in pair for member in members):
            taken.append((distance, *pair))
            members += pair
    return taken[:most]
