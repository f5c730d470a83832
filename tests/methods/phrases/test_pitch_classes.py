"""These tests check that a held semitone, or another scale, keeps phrases apart."""

import numpy as np
import pytest

from melodask.methods.phrases.families import find_families
from melodask.methods.phrases.pitch_classes import (
    differ_by_a_semitone,
    foreign_svaras,
    pitch_classes_of,
)
from melodask.methods.phrases.tuning import Tuning
from tests.methods.phrases.test_cutting import cut, silence


def sets_of(notes, samples=60):
    cents = np.float32(np.repeat(notes, samples))
    return pitch_classes_of(cents, np.array([[0, len(cents)]]))


@pytest.mark.parametrize(
    ("first", "second", "differ"),
    [
        ([0, 300, 500], [0, 400, 500], True),
        ([700, 1100], [700, 1200], True),  # across the octave
        ([0, 340, 500], [0, 360, 500], False),  # one svara, sung between two semitones
        ([0, 300, 500], [0, 300, 700], False),  # DTW sees this by itself
        ([0, 300, 500], [1200, 1500, 1700], False),
    ],
)
def test_held_svaras_a_semitone_apart(first, second, differ):
    assert differ_by_a_semitone(sets_of(first)[0], sets_of(second)).tolist() == [differ]
    assert differ_by_a_semitone(sets_of(second)[0], sets_of(first)).tolist() == [differ]


def test_a_svara_is_foreign_only_to_a_recording_long_enough_to_lack_it():
    malkauns, bhimpalasi = [0, 300, 500, 800, 1000], [0, 200, 300, 500, 700, 900, 1000]
    others = np.vstack([sets_of(malkauns, 2000), sets_of(bhimpalasi, 2000), sets_of(malkauns[:2])])
    assert foreign_svaras(others[0], others).tolist() == [0, 4, 0]


def test_one_held_semitone_makes_another_family():
    thirds = [300, 400, 400, 300, 400, 300]
    notes = ([-200, 0, third, 500, 700, 1000, 900, 700] for third in thirds)
    phrases = [np.convolve(np.repeat(each, 45), np.ones(7) / 7, "valid") for each in notes]
    cuts = cut(np.concatenate([np.append(each, silence(1.2)) for each in phrases]))[0]
    family = find_families(cuts, Tuning(), octaves=False)[0]
    assert (family == family[0]).tolist() == [third == 300 for third in thirds]
    assert len(set(family)) == 2
