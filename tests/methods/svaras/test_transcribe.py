"""These tests transcribe melodies whose svaras are known."""

import itertools

import numpy as np
import pytest

from melodask.melody.ragas import built_in_ragas
from melodask.melody.scale import Scale, Svara
from melodask.methods.svaras.transcribe import transcribe
from tests.support.notated import rest, scale_of, sing, wander


def spelling(cents, scale):
    semitones = transcribe(cents, scale, scale.tradition).notes.semitones.tolist()
    return scale.spell(pitch for pitch, _ in itertools.groupby(semitones))


@pytest.mark.parametrize(
    ("raga", "tradition", "semitones", "written"),
    [
        ("mohanam", "carnatic", [-3, 0, 2, 4, 7, 9, 12, 14, 12], "D2. S R2 G3 P D2 S' R2' S'"),
        ("kanakangi", "carnatic", [0, 1, 2, 5, 7, 8, 9, 12], "S R1 G1 M1 P D1 N1 S'"),
        ("bhairavi", "carnatic", [7, 9, 10, 12, 10, 8, 7], "P D2 N2 S' N2 D1 P"),
        ("yaman", "hindustani", [-1, 2, 4, 6, 9, 11, 12], "N. R G M D N S'"),
        ("khamaj", "hindustani", [4, 5, 7, 9, 11, 12, 10, 9], "G m P D N S' n D"),
    ],
)
def test_plain_notes_get_their_letter_variety_and_octave(raga, tradition, semitones, written):
    assert spelling(sing(semitones), scale_of(raga, tradition)) == written


@pytest.mark.parametrize(
    ("raga", "semitones", "swings", "written"),
    [
        ("sahana", [5, 7, 9, 10, 12], {10: (9, 12)}, "M1 P D2 N2 S'"),
        ("kharaharapriya", [0, 2, 3, 5, 7], {3: (2, 5)}, "S R2 G2 M1 P"),
    ],
)
def test_an_oscillation_between_its_neighbours_is_one_svara(raga, semitones, swings, written):
    assert spelling(sing(semitones, 60, swings), scale_of(raga)) == written


def test_a_breath_parts_two_notes_and_is_in_neither():
    cents = np.concatenate([rest(30), sing([7], 80), rest(50), sing([7], 80), rest(30)])
    starts, ends, semitones = transcribe(cents, scale_of("kalyani"), "carnatic").notes
    assert (starts[0], ends[-1], set(semitones)) == (30, 240, {7})
    assert 110 in ends
    assert 160 in starts


@pytest.mark.parametrize("cents", [rest(1), rest(500), sing([0], 1), sing([0], 3)])
@pytest.mark.parametrize("scale", [scale_of("todi"), None])
def test_silence_and_a_blip_have_no_notes(cents, scale):
    assert len(transcribe(cents, scale, "carnatic").notes.starts) == 0


def test_with_no_raga_the_scale_is_inferred_and_flagged():
    scale = scale_of("mohanam")
    cents = sing(wander(np.random.default_rng(0), scale, 150))
    transcription = transcribe(cents, None, "carnatic")
    assert transcription.is_inferred
    assert set(transcription.notes.semitones % 12) == set(scale.pitch_classes)


@pytest.mark.parametrize("seed", range(12))
def test_notes_are_in_order_in_the_scale_and_on_pitch_whatever_is_sung(seed):
    rng = np.random.default_rng(seed)
    odd = [Scale("carnatic", tuple(map(Svara.at, places))) for places in ([0], range(12))]
    scales = odd if seed < 2 else [raga.scale for raga in built_in_ragas()]
    scale = scales[seed if seed < 2 else rng.integers(len(scales))]
    cents = np.float32(np.cumsum(rng.normal(0, 20 * seed, rng.integers(200, 3000))))
    cents[rng.random(len(cents)) < seed / 20] = np.nan
    starts, ends, semitones = transcribe(cents, scale, scale.tradition).notes
    assert len(starts)
    assert (np.diff(np.column_stack([starts, ends]).ravel()) >= 0).all()
    assert not np.isnan(cents[np.append(starts, ends - 1)]).any()
    assert set(semitones % 12) <= set(scale.pitch_classes)
