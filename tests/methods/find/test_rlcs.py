"""These tests check motif spotting, and the smoothing and saddle points on which it rests."""

import numpy as np
import pytest

from melodask import Query
from melodask.melody.saddles import hermite_curve, turns
from tests.support.planted import ELSEWHERE, FASTER, PLANTED_QUERY, QUERY, places_of


def test_hermite_smoothing_keeps_the_turns_and_the_silence():
    cents = np.float32(300 * np.sin(np.arange(200) * np.pi / 20))
    cents[95:105] = np.nan
    curve = hermite_curve(cents)
    np.testing.assert_array_equal(np.isnan(curve), np.isnan(cents))
    assert turns(curve).tolist() == list(range(10, 200, 20))
    np.testing.assert_allclose(curve[10:90], cents[10:90], atol=7)


def test_rlcs_takes_the_mean_over_several_examples(planted_run):
    examples = [PLANTED_QUERY, Query(*FASTER[:3])]
    options = {"method": "rlcs", "recordings": ["three"], "top": 1}
    separate_distances = [
        planted_run.find(example, **options)["distance"][0] for example in examples
    ]
    together = planted_run.find(examples, **options)
    assert places_of(together) == [ELSEWHERE]
    assert together["distance"][0] == pytest.approx(np.mean(separate_distances), abs=0.02)
    assert not {QUERY, FASTER} & set(places_of(planted_run.find(examples, method="rlcs")))
