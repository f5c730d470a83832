"""These tests check the rule that finds nyas with no training, and how it joins segments."""

import numpy as np

from melodask.melody.svaras import find_held
from melodask.methods.nyas.rule import find_nyas, join_segments
from melodask.methods.nyas.segments import segment
from tests.support.svaras import SCALE_CENTS, as_rows, level_notes


def test_fusion_joins_what_touches_on_one_svara():
    cents = level_notes((0, 50), (-100, 5), (-330, 9), (0, 30), (700, 40), (np.nan, 20), (700, 40))
    segments = segment(cents, find_held(cents, np.array([0.0, 200, 700, 1000])), "svaras")
    joined = join_segments(segments, np.ones(len(segments.starts), bool))
    assert as_rows(joined) == [(0, 94, 0), (94, 134, 700), (154, 194, 700)]


def test_the_rule():
    shake = np.float32(400 + 180 * np.sin(np.arange(200) * 0.35))
    ornamented = level_notes((700, 45), (900, 10), (700, 45))
    cents = np.r_[
        level_notes((0, 80), (200, 60)), shake, ornamented, level_notes((0, 55), (np.nan, 30))
    ]
    assert as_rows(find_nyas(cents, find_held(cents, SCALE_CENTS))) == [
        (0, 80, 0),
        (340, 440, 700),
        (440, 495, 0),
    ]
