"""These tests compare the fitted staircase with the cheapest of all staircases."""

import numpy as np
import pytest

from melodask.kernels.stairs import fit_staircase
from tests.support import naive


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
