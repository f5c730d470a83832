"""These tests check which svaras a melody has, and for how long each is held."""

import numpy as np
import pytest

import melodask
from benchmarks.quality.nyas import RAGAS, alap
from melodask.melody.svaras import find_held
from tests.support.svaras import SCALE_CENTS, as_rows, level_notes


@pytest.mark.parametrize("raga", RAGAS)
def test_the_svaras_of_an_alap_are_its_raga_s(raga):
    svaras = melodask.find_svaras(alap(0, RAGAS[raga], 300)[0])
    assert set(RAGAS[raga]) <= set(svaras)
    shake_turns = (np.array(RAGAS[raga])[:, None] + [-125, 0, 125]).ravel() % 1200
    assert all(np.abs(shake_turns - svara).min() <= 15 for svara in svaras)


@pytest.mark.parametrize(
    ("between", "is_joined"),
    [
        ([(300, 20)], True),  # between two svaras
        ([(400, 4)], True),  # a touch of the neighbour
        ([(400, 5)], False),  # 50 ms on it
        ([(430, 1)], False),  # beyond it
        ([(-30, 1)], False),
        ([(np.nan, 10)], True),
        ([(np.nan, 11)], False),  # a breath
    ],
)
def test_what_a_svara_lasts_through(between, is_joined):
    cents = level_notes((220, 50), *between, (180, 50))
    spans = [row[:2] for row in as_rows(find_held(cents, SCALE_CENTS)) if row[2] == 200]
    assert spans == ([(0, len(cents))] if is_joined else [(0, 50), (len(cents) - 50, len(cents))])
