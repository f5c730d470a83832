"""These tests read JAMS files back with the package `jams`, which validates them."""

import io

import jams
import numpy as np

from melodask.io.formats.pitch import PitchTrack
from melodask.io.formats.writing.jams import Credits, intervals_as_jams, track_as_jams
from melodask.io.intervals import Interval


def test_each_tier_is_one_annotation_with_its_overlaps_and_points():
    intervals = [Interval(-1, 2, "a\nb", "x"), Interval(1, 3, "", "x"), Interval(5, 5, "7", "தாளம்")]
    document = jams.load(io.StringIO(intervals_as_jams(intervals, 4, Credits())), validate=True)
    tiers = {
        (tier.namespace, tier.sandbox.tier): [row[:3] for row in tier]
        for tier in document.annotations
    }
    assert tiers == {
        ("segment_open", "x"): [(0, 2, "a\nb"), (1, 2, "")],
        ("segment_open", "தாளம்"): [(5, 0, "7")],
    }
    assert document.file_metadata.duration == 5


def test_a_contour_has_no_nan_and_no_time_before_zero():
    track = PitchTrack(np.array([-0.01, 0, 0.01]), np.array([100, np.nan, 220.5]), "hz")
    document = jams.load(io.StringIO(track_as_jams(track, 0.01, Credits())), validate=True)
    assert [(row.time, row.value) for row in document.annotations[0]] == [
        (0, {"index": 0, "frequency": 0, "voiced": False}),
        (0.01, {"index": 0, "frequency": 220.5, "voiced": True}),
    ]
