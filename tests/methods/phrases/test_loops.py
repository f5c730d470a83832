"""These tests check that a loop takes bounded room, and that its repeats are one family."""

import numpy as np
import pytest

from melodask.methods.phrases import alignments, families
from melodask.methods.phrases.alignments import MultirateContour, align
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.phrases.within import cut_melody, transcribe_unlabelled

REPEATS = 150


@pytest.fixture(scope="module")
def loop():
    tune = np.append(np.repeat([0, 200, 400, 700, 900, 700, 200], 30), np.full(40, np.nan))
    noise = np.random.default_rng(0).normal(0, 4, REPEATS * len(tune))
    return MultirateContour.of(np.float32(np.tile(tune, REPEATS) + noise))


@pytest.fixture(autouse=True)
def _little_room(monkeypatch):
    for name in ("_SELF_SAMPLES", "_OTHER_SAMPLES", "_DOUBLE_SPEED_SAMPLES"):
        monkeypatch.setattr(alignments, name, 80_000)


def test_the_alignments_of_a_loop_stay_within_their_room(loop):
    found = align([loop] * 3, Tuning(), octaves=False)
    assert set(found.melody) == {0, 1, 2}
    assert 80_000 < len(found.paths) < 3 * 80_000


@pytest.mark.parametrize("most_in_full", [10, 1000])
def test_a_loop_is_one_family_with_few_comparisons(loop, monkeypatch, most_in_full):
    found = align([loop], Tuning(), octaves=False)
    transcription = transcribe_unlabelled(loop.cents, "carnatic")
    (cuts,) = cut_melody([loop], found, transcription, [Tuning()], octaves=False)
    compared, by_row = [], families.ratios_by_row

    def counted(shapes, rows, *arguments, **options):
        compared.append(len(rows))
        return by_row(shapes, rows, *arguments, **options)

    monkeypatch.setattr(families, "_MOST_COMPARED_IN_FULL", most_in_full)
    monkeypatch.setattr(families, "_ROWS_AT_ONCE", 4)
    monkeypatch.setattr(families, "ratios_by_row", counted)
    family, tie = families.find_families(cuts, Tuning(), octaves=False)
    assert family.tolist() == [0] * REPEATS
    assert tie.min() > 0.5
    assert compared == [4 if most_in_full < REPEATS else REPEATS, 1]
