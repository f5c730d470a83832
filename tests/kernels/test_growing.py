"""These tests compare the growing and trimming of alignments with their twins.

There, every number is a multiple of a power of two, so sums are exact and ties are true ties.
"""

import numpy as np
import pytest

from melodask.kernels.growing import Gains, TrimRules, grow, trim
from tests.support import naive, samples

KINDS = ["varied", "few notes", "held", "silent"]


def melody_and_copy(rng, kind, size):
    """This function returns a query, a target, and the path by which the query copies it.

    The copy is noisy, has a wrong stretch, and may lie an octave lower. Both have silences.
    """
    target_size = int(rng.integers(1, 2 * size + 1))
    pitch = {"few notes": 100 * rng.integers(0, 3, target_size), "held": np.zeros(target_size)}.get(
        kind, np.rint(samples.wander(rng, target_size))
    )
    advances = rng.choice([0, 1, 1, 1, 1, 2], size)
    path = np.minimum(rng.integers(0, size // 4 + 1) + np.cumsum(advances), target_size - 1)
    noise = rng.integers(-1, 2, size) * rng.choice([0, 0, 7.5, 20.25, 90])
    shift = rng.choice([0.0, 1200.0])
    copy = pitch[path] + noise - shift
    wrong = rng.integers(0, size + 1)
    copy[wrong : wrong + rng.integers(0, 12)] += 500
    voicings = [0] if kind == "silent" else [0, 0.5, *[1] * rng.choice([3, 30])]
    query, target = (
        np.float32([cents, rng.choice(voicings, len(cents)), rng.integers(-40, 41, len(cents))])
        for cents in (copy, pitch)
    )
    return query, target, path, shift


def random_gains(rng):
    choices = [64, 128], [100, 200], [0, 32], [0, 10], [0, 128, 600]
    return Gains._make(float(rng.choice(values)) for values in choices)


@pytest.mark.parametrize("size", [1, 2, 3, 20, 60])
@pytest.mark.parametrize("kind", KINDS)
def test_growth_matches_its_twin(kind, size):
    rng = np.random.default_rng(size)
    for _ in range(20):
        query, target, path, shift = melody_and_copy(rng, kind, size)
        rows = np.sort(rng.integers(0, size, rng.integers(0, 9)))
        columns = path[rows] + rng.choice([0, 0, 3, -7, -12, 12, -13, 13, 30], len(rows))
        anchors = np.column_stack([rows, columns.clip(0, target.shape[1] - 1)])
        shifts, gains = np.float32(rng.choice([shift, shift, 0], len(rows))), random_gains(rng)
        room = int(size * rng.choice([0, 0.5, 1, 4, 99]))
        spans, path_shifts, paths = grow(query, target, anchors, shifts, gains, room)
        expected = naive.grow(
            query.T.tolist(), target.T.tolist(), anchors.tolist(), shifts.tolist(), gains, room
        )
        assert spans.tolist() == [[min(path), max(path) + 1] for _, path in expected]
        assert path_shifts.tolist() == [shift for shift, _ in expected]
        assert paths.tolist() == [column for _, path in expected for column in path.values()]


@pytest.mark.parametrize("size", [1, 2, 3, 20, 41])
@pytest.mark.parametrize("kind", KINDS)
def test_trimming_matches_its_twin(kind, size):
    rng = np.random.default_rng(size)
    for _ in range(40):
        query, target, path, shift = melody_and_copy(rng, kind, size)
        start, gains = int(rng.integers(0, size // 2 + 1)), random_gains(rng)
        choices = [0, 1.5, 3], [0, 16], [0, 0.5, 2], [0, 500]
        standard = TrimRules._make(float(rng.choice(values)) for values in choices)
        expected = naive.trim(
            query.T.tolist(), target.T.tolist(), start, path[start:], shift, gains, standard
        )
        assert trim(query, target, start, path[start:], shift, gains, standard) == expected


@pytest.mark.parametrize("seed", range(8))
def test_an_anchor_grows_to_the_ends_of_a_warped_copy(seed):
    rng = np.random.default_rng(seed)
    target = rng.uniform(0, 100_000, 400)
    path = 50 + np.cumsum(rng.choice([0, 1, 1, 1, 2], 100))
    query = np.concatenate([np.full(20, -999), target[path], np.full(30, -999)])
    lines = [np.float32([cents, np.ones(len(cents)), 0 * cents]) for cents in (query, target)]
    anchors = np.array([[60, path[40]], [90, path[70] + 3]])
    spans, _, paths = grow(
        *lines, anchors, np.float32([0, 0]), Gains(100.0, 200.0, 30.0, 10.0, 600.0), 999
    )
    assert spans.tolist() == [[20, 120]]
    assert paths.tolist() == path.tolist()
