"""These tests check the segments that nyas detection classifies, and their features."""

import numpy as np
import pytest

from benchmarks.quality.nyas import RAGAS, alap
from melodask.melody.svaras import find_held
from melodask.methods.nyas.rule import find_nyas
from melodask.methods.nyas.segments import SEGMENTATIONS, features, segment
from tests.support.svaras import SCALE_CENTS, as_rows, level_notes


@pytest.mark.parametrize("segmentation", SEGMENTATIONS)
@pytest.mark.parametrize("seed", range(3))
def test_segments_cover_what_is_sung_once(segmentation, seed):
    cents = np.float32(alap(seed, RAGAS["todi"], 30)[0][::2])
    cents[np.random.default_rng(seed).random(len(cents)) < 0.05] = np.nan
    segments = segment(cents, find_held(cents), segmentation)
    counts = np.zeros(len(cents))
    for start, end in zip(segments.starts, segments.ends, strict=True):
        counts[start:end] += 1
    np.testing.assert_array_equal(counts, ~np.isnan(segments.cents))
    assert np.isfinite(features(segments)["both"]).all()


@pytest.mark.parametrize("cents", [[], [np.nan] * 30, [200], [np.nan, 200, 900, np.nan]])
@pytest.mark.parametrize("segmentation", SEGMENTATIONS)
def test_next_to_no_melody_has_no_nyas(cents, segmentation):
    cents = np.float32(cents)
    assert as_rows(find_nyas(cents, find_held(cents))) == []
    assert features(segment(cents, find_held(cents), segmentation))["both"].shape[1] == 18


def test_features():
    wavering = np.float32([0, 10, 0, 0, 20, 0, 0, 0, 0, 10])
    cents = np.r_[
        level_notes((np.nan, 20)), wavering, level_notes((700, 40), (550, 5), (np.nan, 20))
    ]
    by_name = features(segment(cents, find_held(cents, SCALE_CENTS), "svaras"))
    np.testing.assert_allclose(by_name["local"], [[0.1, 44, 1], [0.4, 0, 1], [0.05, 0, 0]])
    context = [1, 40 / 55, 4, 8, 0.05, 0.1]
    before = [0.1, 44, 1, 4, 0.03, 0, 15, 25, 0.5]
    np.testing.assert_allclose(by_name["contextual"][1], context + before)
