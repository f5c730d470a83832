"""These tests check which hits are ranked again, and how their cues move them."""

import dataclasses

import numpy as np
import pytest

from melodask.analyses.find import check_options
from melodask.methods.across.ranking import Described, describe_across, rank_across
from melodask.methods.matching.hits import Example, Hit
from melodask.methods.matching.scanning import scan_each_speed
from melodask.methods.matching.search import Search
from melodask.methods.recipes import RECIPES, CueWeights
from tests.support.planted import ELSEWHERE, FASTER, OCTAVE, SLOW

WEIGHTS = RECIPES["carnatic"].across


@pytest.fixture(scope="module")
def searched(planted_run):
    reader = planted_run._reader()
    options = check_options(reader)
    example = Example(reader.cache.contour("one"), 500, 740, "one")
    search = Search([example], options.recordings, reader.cache, options.search)
    return search, example, scan_each_speed(search, example, [0], octaves=None)


def test_cues_reorder_distant_hits_but_leave_a_copy_first():
    hits = [Hit(distance, "a", 0, 1) for distance in (2, 70, 75, 80)]
    cues = np.zeros((4, len(WEIGHTS)))
    cues[:, CueWeights._fields.index("svaras")] = 9, 3, 2, 1
    ranked = Described(hits, cues, 100, []).ranked(WEIGHTS)
    assert ranked[0].distance == pytest.approx(2, abs=0.01)
    assert np.argsort([hit.distance for hit in ranked]).tolist() == [0, 3, 2, 1]


def test_the_svaras_alone_tell_the_phrase_at_any_tempo(searched):
    hits, cues, *_ = describe_across(*searched)
    svaras, starts = cues[:, CueWeights._fields.index("svaras")], [hit.start for hit in hits]
    is_planted = np.zeros(len(hits), bool)
    for place in (FASTER, SLOW, ELSEWHERE):
        is_here = np.array([hit.recording == place.recording for hit in hits])
        is_planted |= is_here & (np.abs(np.array(starts) - 100 * place.start) < 150)
    for place in (FASTER, SLOW, ELSEWHERE):
        row = next(
            row
            for row, hit in enumerate(hits)
            if hit.recording == place.recording and abs(hit.start - 100 * place.start) < 20
        )
        assert svaras[row] < np.quantile(svaras[~is_planted], 0.05)
    assert np.isfinite(cues).all()
    assert not any(
        hit.recording == OCTAVE.recording and abs(hit.start - 100 * OCTAVE.start) < 20
        for hit in hits
    )


def test_only_the_hits_in_other_recordings_change(searched):
    before, after = set(searched[2]), set(rank_across(*searched))
    assert {hit.recording for hit in before ^ after} == {"=two", "three"}


def test_a_file_a_long_example_and_a_short_recording_keep_their_ranking(searched):
    search, example, hits = searched
    assert rank_across(search, example._replace(recording=None), hits) is hits
    assert rank_across(search, example._replace(end=1400), hits) is hits
    contour, short = search.cache.contour, example._replace(cents=example.cents[:900])
    cache = type(search.cache)(lambda name: short.cents if name == "one" else contour(name))
    assert rank_across(dataclasses.replace(search, cache=cache), short, hits) is hits
