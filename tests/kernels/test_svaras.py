"""These tests compare the loops of transcription with their naive twins."""

import numpy as np
import pytest

from melodask.kernels.svaras import (
    best_svaras,
    edit_distances,
    fit_staircase,
    svara_chances,
    svara_distances,
    weighted_means,
)
from tests.support.naive import svaras as naive


@pytest.mark.parametrize("seed", range(8))
def test_chances_sum_over_every_sequence(seed):
    rng = np.random.default_rng(seed)
    frames, count = rng.integers(1, 6), rng.integers(1, 4)
    weights = [np.exp(rng.normal(0, 2, (rows, count))) for rows in (frames, frames, count)]
    np.testing.assert_allclose(svara_chances(*weights), naive.svara_chances(*weights), atol=1e-12)


def test_chances_stay_finite_through_an_hour_of_extreme_weights():
    rng = np.random.default_rng(0)
    holds, onsets = np.exp(rng.choice([-30.0, 0], (2, 90_000, 3)))
    sounding, _ = svara_chances(holds, onsets, np.full((3, 3), 1e-3))
    np.testing.assert_allclose(sounding.sum(axis=1), 1)


@pytest.mark.parametrize("seed", range(8))
def test_the_best_path_pays_for_its_changes(seed):
    rng = np.random.default_rng(seed)
    sounding, price = rng.random((rng.integers(1, 7), 3)), rng.random() / 2
    assert tuple(best_svaras(sounding, price)) == naive.best_svaras(sounding, price)


@pytest.mark.parametrize("seed", range(8))
def test_edit_distances_are_summed(seed):
    rng = np.random.default_rng(seed)
    spelling, *others = (rng.integers(3, size=rng.integers(6)) for _ in range(4))
    edges, room = np.cumsum([0, *map(len, others)]), np.empty(len(spelling) + 1, np.int64)
    expected = sum(naive.edit_distance(spelling, other) for other in others)
    assert edit_distances(spelling, np.concatenate(others), edges, room) == expected


@pytest.mark.parametrize("grain_cents", [1, 50], ids=["few ties", "many ties"])
@pytest.mark.parametrize(
    ("size", "note_count"), [(0, 2), (1, 1), (1, 4), (2, 3), (5, 1), (4, 4), (6, 3), (9, 2)]
)
def test_no_staircase_is_cheaper(size, note_count, grain_cents):
    rng = np.random.default_rng(size)
    for _ in range(25):
        # Whole cents make every sum exact.
        pitch, notes, note_prices = (
            np.float32(grain_cents * rng.integers(0, most // grain_cents + 1, count))
            for most, count in ((600, size), (600, note_count), (50, note_count))
        )
        prices = rng.choice([0.0, 50.0, 250.0]), rng.choice([100.0, 200.0, np.inf])
        path = fit_staircase(pitch, notes, note_prices, *prices)
        lists = pitch.tolist(), notes.tolist(), note_prices.tolist()
        assert tuple(path) in naive.cheapest_staircases(*lists, *prices)


@pytest.mark.parametrize("size", [1, 4, 13, 32])
def test_svara_distances_match_their_twin(size):
    rng = np.random.default_rng(size)
    levels = rng.integers(0, 16, (9, size, 12)) * (rng.random((9, size, 12)) < 0.25)
    frames = levels @ 16 ** np.arange(12)
    pairs = rng.integers(9, size=(2, 19))
    wanted = [naive.svara_distance(*levels[pair], 0.15) for pair in pairs.T]
    np.testing.assert_allclose(svara_distances(frames, *pairs, 0.15), wanted, atol=1e-5)


@pytest.mark.parametrize(("size", "count"), [(1, 4), (7, 48), (300, 32)])
def test_weighted_means_are_those_of_the_running_sums(size, count):
    rng = np.random.default_rng(size)
    values, weights = rng.normal(size=(size, 3)), rng.uniform(0.3, 1, size)
    reached, edges = np.append(0, weights.cumsum()), np.linspace(0, weights.sum(), count + 1)
    sums = [np.interp(edges, reached, np.append(0, (v * weights).cumsum())) for v in values.T]
    np.testing.assert_allclose(weighted_means(values, weights, count).T, np.diff(sums) / edges[1])
