"""These tests check how a long melody is divided, and which of its parts are aligned."""

import numpy as np
import pytest

from melodask.methods.phrases import parts


@pytest.mark.parametrize("seed", range(20))
def test_the_parts_tile_a_melody_and_are_about_equal(seed):
    rng = np.random.default_rng(seed)
    size, count = rng.integers(100, 900), rng.integers(1, 9)
    cents = np.float32(np.where(rng.random(size) < rng.choice([0, 0.02, 0.9, 1]), np.nan, 0))
    divided = parts.divide(cents, count)
    assert np.concatenate([np.arange(size)[part] for part in divided]).tolist() == [*range(size)]
    assert [x.stop - x.start for x in divided] == pytest.approx([size / count] * count, rel=0.3)


def test_a_long_companion_keeps_the_parts_with_the_pitches_of_the_model(monkeypatch):
    monkeypatch.setattr(parts, "PART_SECONDS", 1)
    companion = np.float32([100, 400, 300, 1600, 700]).repeat(100)
    excerpt = parts.companion_excerpt(companion, np.float32([400, np.nan, 405]))
    assert np.array_equal(excerpt, np.where(companion % 1200 == 400, companion, np.nan), True)
    assert np.array_equal(parts.companion_excerpt(companion[:200], companion), companion[:200])
