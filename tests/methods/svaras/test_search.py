"""These tests search transcriptions for phrases that are planted in them."""

import itertools

import numpy as np
import pytest

from melodask.methods.svaras import search
from melodask.methods.svaras.search import WantedSvara, find_notation
from melodask.methods.svaras.transcribe import transcribe
from tests.support.notated import perform, rest, scale_of, sing

PHRASE = np.array([4, 5, 9, 11, 12, 7])
BEATS = (3, 1, 1, 1, 3, 1)
VERSIONS = {
    "plain": sing(PHRASE),
    "lower": sing(PHRASE - 12),
    "lilting": sing(PHRASE, 24 * np.array(BEATS)),
    "slip": sing([4, 5, 7, 11, 12, 7]),
}
SCALE = scale_of("shankarabharanam")


@pytest.fixture(scope="module")
def heard():
    cents, spans = perform(np.random.default_rng(0), SCALE, VERSIONS.values())
    return transcribe(cents, SCALE, "carnatic"), dict(zip(VERSIONS, spans, strict=True))


def versions_found(heard, wanted, count=4):
    transcription, spans = heard
    return [
        next((x for x, (a, b) in spans.items() if abs(a - hit.start) + abs(b - hit.end) < 30), None)
        for hit in find_notation({"one": (wanted, transcription)}, count)
    ]


def test_any_octave_fits_and_one_wrong_svara_only_lowers_the_rank(heard):
    found = versions_found(heard, [WantedSvara((pitch % 12,)) for pitch in PHRASE])
    assert (set(found[:3]), found[3]) == ({"plain", "lower", "lilting"}, "slip")


@pytest.mark.parametrize(
    ("shift", "expected"), [(0, {"plain", "lilting", "slip"}), (-1, {"lower"})]
)
def test_a_typed_octave_is_kept(heard, shift, expected):
    wanted = [WantedSvara((pitch % 12,), pitch // 12 + shift) for pitch in PHRASE]
    assert set(versions_found(heard, wanted, 50)) - {None} == expected


def test_typed_lengths_put_that_rhythm_first(heard):
    wanted = [WantedSvara((x % 12,), None, beats) for x, beats in zip(PHRASE, BEATS, strict=True)]
    assert versions_found(heard, wanted, 1) == ["lilting"]


def test_a_svara_that_the_scale_lacks_loses_no_phrase(heard):
    wanted = [WantedSvara(() if pitch == 9 else (pitch % 12,)) for pitch in PHRASE]
    assert set(versions_found(heard, wanted)) == set(VERSIONS)


def test_silent_and_short_recordings_give_nothing():
    wanted = [WantedSvara((0,))] * 20
    for cents in (rest(1), rest(500), sing([0], 20)):
        assert find_notation({"one": (wanted, transcribe(cents, SCALE, "carnatic"))}, 5) == []
    assert find_notation({}, 5) == []


def test_batches_do_not_change_the_hits(heard, monkeypatch):
    searches = dict.fromkeys("ab", ([WantedSvara((pitch % 12,)) for pitch in PHRASE], heard[0]))
    whole = find_notation(searches, 8)
    monkeypatch.setattr(search, "_CELLS_AT_ONCE", 20)
    assert sorted(x[1:] for x in find_notation(searches, 8)) == sorted(x[1:] for x in whole)


@pytest.mark.parametrize("seed", range(8))
def test_hits_are_in_order_apart_and_within_their_recording(heard, seed):
    rng, transcription = np.random.default_rng(seed), heard[0]
    places = rng.choice(SCALE.pitch_classes, [1, 2, 7, 40][seed % 4]).tolist()
    hits = find_notation({"one": ([WantedSvara((x,)) for x in places], transcription)}, 10**9)
    assert hits
    assert all(0 <= a.distance <= b.distance for a, b in itertools.pairwise(hits))
    edges = [edge for hit in sorted(hits, key=lambda hit: hit.start) for edge in hit[2:4]]
    assert [0, *edges] == sorted([0, *edges])
    assert all(hit.start < hit.end for hit in hits)
    assert all(transcription.notes.sung_part(*hit[2:4]) == hit[2:4] for hit in hits)
