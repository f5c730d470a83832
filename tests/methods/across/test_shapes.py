"""These tests check that a shape keeps a phrase's svaras, and forgets its tempo and place."""

import numpy as np
import pytest

from melodask.melody.scale import Scale, Svara
from melodask.methods.across.shapes import coarser, make_shapes, shape_distances
from melodask.methods.matching.hits import Hit

SCALE = Scale("carnatic", tuple(map(Svara.at, (0, 2, 4, 5, 7, 9, 11))))


def naive_distance(first, second):
    size = len(first)
    table = np.full((size + 1, size + 1), np.inf)
    table[0, 0] = 0
    for row, column in np.ndindex(size, size):
        if abs(row - column) <= size // 3:
            cost = 200 * (1 - np.sqrt(first[row] * second[column]).sum())
            straight = min(table[row, column + 1], table[row + 1, column]) + 20
            table[row + 1, column + 1] = cost + min(table[row, column] + cost, straight)
    return table[size, size] / (2 * size)


@pytest.mark.parametrize("seed", range(3))
def test_distances_are_those_of_a_plain_dtw(seed):
    shapes = np.random.default_rng(seed).dirichlet([0.2] * 5, (4, 32)).astype(np.float32)
    for each in (shapes, coarser(shapes)):
        expected = [[naive_distance(first, second) for second in each] for first in each[:2]]
        assert shape_distances(each[:2], each) == pytest.approx(np.array(expected), abs=0.01)


def test_tempo_octave_and_a_breath_count_for_less_than_one_svara():
    def sung(semitones, samples):
        return np.float32(100 * np.repeat(semitones, samples))

    tune, rest = np.array([0, 2, 4, 7, 9, 7]), np.full(150, np.nan, np.float32)
    plain = sung(tune, 30)
    contours = {
        "plain": plain,
        "slow": sung(tune, 60),
        "high": sung(tune + 12, 30),
        "breath": np.concatenate([plain[:90], rest, plain[90:]]),
        "other": sung([0, 2, 5, 7, 9, 7], 30),
    }
    hits = [Hit(0, name, 0, len(cents)) for name, cents in contours.items()]
    contours["twice"] = np.concatenate([rest, plain, rest, plain])
    hits += [Hit(0, "twice", 480, 660), Hit(0, "twice", 150, 330)]
    shapes = make_shapes(hits, contours.__getitem__, SCALE, None)
    _, slow, high, breath, other, *copies = shape_distances(shapes[:1], shapes)[0]
    assert max(slow, high, breath, *copies) < other / 3
