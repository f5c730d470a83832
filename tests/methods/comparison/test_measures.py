"""These tests measure synthetic music, whose speed, range, gamakas and intonation are known."""

import numpy as np
import pytest

from melodask.melody.transcription import Notes
from melodask.methods.comparison.contours import contour_quartiles
from melodask.methods.comparison.gamakas import find_swings
from melodask.methods.comparison.measures import measure
from melodask.methods.comparison.octaves import mend_octaves
from tests.support.notated import rest, sing

TUNE = np.array([0, 2, 4, 7, 9, 12, 9, 7])


def notes_of(semitones, samples):
    starts = np.arange(len(semitones)) * samples
    return Notes(starts, starts + samples, np.asarray(semitones))


def swinging(depth, period, samples=200):
    return np.float32(depth / 2 * np.sin(np.arange(samples) * 2 * np.pi / period))


def test_plain_svaras_have_their_speed_range_and_intonation_and_no_gamaka():
    rng = np.random.default_rng(0)
    for _ in range(30):
        samples, offsets = rng.integers(20, 80), rng.uniform(-35, 35, 12)
        sung = TUNE + offsets[TUNE % 12] / 100
        cents = sing(sung, samples) + np.float32(rng.normal(0, 3, 8 * samples))
        measures = measure(cents, notes_of(TUNE, samples), 0, len(cents))
        assert measures.speed == pytest.approx(100 / samples)
        assert measures.range == pytest.approx(100 * np.ptp(sung), abs=15)
        assert measures.gamaka == 0
        assert [note.intonation for note in measures.notes] == pytest.approx(
            offsets[TUNE % 12], abs=5
        )


@pytest.mark.parametrize("depth", [50, 120, 300])
@pytest.mark.parametrize("period", [16, 30, 60])
def test_a_gamaka_has_its_depth_at_any_speed_and_keeps_its_centre(depth, period):
    cents = 410 + swinging(depth, period, 240)
    measures = measure(cents, notes_of([4], 240), 0, 240)
    assert measures.gamaka == pytest.approx(depth, rel=0.03)
    assert measures.notes[0].intonation == pytest.approx(10, abs=2)


def test_a_gamaka_counts_only_for_the_svara_that_has_it():
    cents = np.float32([*[0] * 100, *(200 + swinging(150, 25, 100)), *[400] * 100])
    notes = measure(cents, notes_of([0, 2, 4], 100), 0, 300).notes
    assert [note.gamaka for note in notes] == pytest.approx([0, 150, 0], abs=3)


def test_slides_and_an_unsteady_voice_are_no_gamakas():
    assert find_swings(np.linspace(0, 1200, 200, dtype=np.float32)).depth(0, 200) == 0
    assert find_swings(swinging(20, 20)).depth(0, 200) == 0


def test_a_svara_that_is_sung_far_from_its_place_has_a_centre_but_no_intonation():
    (note,) = measure(np.full(100, 410, np.float32), notes_of([3], 100), 0, 100).notes
    assert (note.centre, np.isnan(note.intonation)) == (110, True)


def test_a_breath_does_not_slow_the_speed_and_a_cut_svara_counts_in_part():
    cents = np.concatenate([sing([0, 2], 50), rest(80), sing([4, 7], 50)])
    starts = np.array([0, 50, 180, 230])
    notes = Notes(starts, starts + 50, np.array([0, 2, 4, 7]))
    assert measure(cents, notes, 0, 280).speed == measure(cents, notes, 35, 240).speed == 2


@pytest.mark.parametrize("span", [(0, 100), (90, 110), (500, 600)])
def test_too_little_melody_has_no_measures(span):
    measures = measure(np.concatenate([rest(100), sing([0], 15)]), notes_of([], 1), *span)
    assert np.isnan(measures[:3]).all()
    assert measures.notes == ()


def test_the_trackers_octave_errors_change_no_measure():
    rng, cents = np.random.default_rng(1), sing(TUNE, 50)
    for _ in range(30):
        note, octave = rng.integers(8), rng.choice([-1, 1])
        first, after, wrong = 50 * note + 15, 50 * note + rng.integers(25, 38), cents.copy()
        wrong[first:after] += 1200 * octave
        starts = np.sort([*range(0, 400, 50), first, after])
        semitones = np.insert(TUNE, note + 1, [TUNE[note] + 12 * octave, TUNE[note]])
        measures = measure(wrong, Notes(starts, np.append(starts[1:], 400), semitones), 0, 400)
        assert measures[:3] == pytest.approx((2, 1200, 0), abs=0.01)


def test_a_sung_leap_of_an_octave_is_kept():
    for between in (np.linspace(0, 1200, 12), rest(15)):
        cents = np.float32([*[0] * 60, *between, *[1200] * 60])
        np.testing.assert_array_equal(mend_octaves(cents), cents)


def test_a_median_contour_ignores_one_stray_and_the_speed_of_each():
    places = [np.linspace(0, 1, count) for count in (50, 80, 120, 200, 70)]
    contours = [
        1000 * own + offset for own, offset in zip(places, (-10, 0, 10, 20, 700), strict=True)
    ]
    expected = np.linspace(0, 1000, 11) + np.array([[0], [10], [20]])
    np.testing.assert_allclose(contour_quartiles(contours, places, 11), expected, atol=0.01)
