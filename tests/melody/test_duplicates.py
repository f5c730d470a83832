"""This test checks that a copy of a melody is told from one that only shares a phrase."""

import numpy as np

from melodask.melody.contour import Contour
from melodask.melody.duplicates import find_duplicates
from tests.support import samples


def test_a_noisy_copy_is_found_among_melodies_that_share_a_phrase():
    rng = np.random.default_rng(0)
    for _ in range(10):
        melodies, phrase = [samples.wander(rng, 4000) for _ in range(6)], samples.wander(rng, 400)
        for melody in melodies:
            melody[1000:1400] = phrase
        start, original = rng.integers(2000), rng.integers(6)
        melodies.append(melodies[original][start:] + rng.normal(1200, 3, 4000 - start))
        contours = [Contour(cents, np.arange(len(cents))) for cents in melodies]
        duplicates = find_duplicates(7, contours.__getitem__, 45)
        assert [duplicate[:2] for duplicate in duplicates] == [(original, 6)]
