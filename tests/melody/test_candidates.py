"""These tests compare the candidate windows with their twin."""

import numpy as np
import pytest

from melodask.melody.candidates import find_candidates
from melodask.melody.contour import Contour
from melodask.settings import make_settings
from tests.support import naive, samples


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("changes", "numbers"),
    [
        ({}, (90, 100, 22.5, 4, 45, 0.8)),
        ({"drop_flat": False}, (90, 100, 22.5, 4, 0, 0)),
        (
            {
                "window_seconds": 1,
                "max_pause_seconds": 0.2,
                "movement_seconds": 0.12,
                "movement_cents": 80,
                "moving_share": 0.6,
            },
            (45, 50, 9, 2, 80, 0.6),
        ),
    ],
)
def test_candidates_match_their_twin(seed, changes, numbers):
    rng = np.random.default_rng(seed)
    cents = samples.wander(rng, 900)
    for start in rng.integers(0, 900, 6):
        cents[start : start + rng.integers(5, 40)] = 700
    frames = np.cumsum(np.where(rng.random(900) < 0.015, rng.integers(2, 25, 900), 1))
    starts = find_candidates(Contour(cents, frames), make_settings({"candidates": changes}))
    assert 0 < len(starts) < 800
    assert list(starts) == naive.find_candidates(cents, frames, *numbers)
