import numpy as np
import pytest

from melodask.melody.candidates import find_candidates
from melodask.melody.contour import Contour, make_contour
from melodask.settings import ContourSettings, make_settings
from tests.support import naive, samples


def test_a_gap_in_the_time_axis_is_silence():
    seconds = np.concatenate([np.arange(99), np.arange(200, 301)]) / 100
    contour = make_contour(seconds, np.full(200, 300.0), tonic_hz=150, settings=ContourSettings())
    assert contour.frames[contour.frames < 60].max() == 44
    assert contour.frames[contour.frames > 60].min() == 90
    assert set(contour.cents) == {1200}


def test_pitch_at_the_floor_is_removed():
    seconds, hertz = np.arange(3) / 45, np.array([60, 60.1, np.nan])
    contour = make_contour(seconds, hertz, tonic_hz=150, settings=ContourSettings())
    assert list(contour.frames) == [1]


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
    found = find_candidates(Contour(cents, frames), make_settings({"candidates": changes}))
    assert 0 < len(found) < 800
    assert list(found) == naive.candidates(cents, frames, *numbers)


def test_the_default_pairings_are_the_papers():
    pairings = ((2, 2), (2, 3), (3, 2), (2, 4), (4, 2), (1, 4), (4, 1), (0, 4), (4, 0))
    assert samples.geometry().pairings == pairings


@pytest.mark.parametrize("seed", range(30))
def test_every_version_lies_within_the_reach(seed):
    rng = np.random.default_rng(seed)
    geometry = samples.geometry(
        {
            "candidates.window_seconds": round(rng.uniform(0.5, 8), 2),
            "distance.scalings": rng.uniform(0.5, 2, rng.integers(1, 6)).round(2).tolist(),
        }
    )
    last = max(
        (int(start / a + 0.5) + geometry.window - 1) * a - start
        for a in geometry.scalings
        for start in range(200)
    )
    assert last <= geometry.reach - 1
    assert {k for pairing in geometry.pairings for k in pairing} == set(
        range(len(geometry.scalings))
    )
