"""These tests check the pairings and the reach that the settings give."""

import numpy as np
import pytest

from tests.support import samples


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
        (int(start / scaling + 0.5) + geometry.window - 1) * scaling - start
        for scaling in geometry.scalings
        for start in range(200)
    )
    assert last <= geometry.reach - 1
    assert {k for pairing in geometry.pairings for k in pairing} == set(
        range(len(geometry.scalings))
    )
