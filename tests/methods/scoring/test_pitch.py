"""This test checks the scores of a pitch track against a reference."""

import pytest

from melodask.io.formats.pitch import PitchTrack
from melodask.methods.scoring.pitch import score_pitch
from tests.support import sounds
from tests.support.known_pitch import MELODY_HZ, SECONDS


def test_a_reference_may_be_an_excerpt_that_leaves_out_its_rests():
    track = PitchTrack(SECONDS, sounds.glide(4), "hz")
    is_kept = (MELODY_HZ > 0) & (SECONDS >= 1) & (SECONDS < 3)
    scores = score_pitch(track, PitchTrack(SECONDS[is_kept], MELODY_HZ[is_kept], "hz"))
    assert list(scores.values()) == pytest.approx([1.99, 1, 1, 1, 1, 0.5])
