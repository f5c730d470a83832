"""These tests check that a span gains the renditions which were cut otherwise."""

import numpy as np
import pytest

from melodask.methods.phrases.completion import complete_spans
from melodask.methods.phrases.recurrences import Recurrences


def completed(spans, chances, repeats, melody=0):
    """Each of `repeats` is a span's row, and the start and end at which it recurs."""
    phrase, start, end = np.array(repeats).T
    ones = np.ones(len(phrase), np.float32)
    recurrences = Recurrences(phrase, 0 * phrase + melody, start, end, ones, ones)
    cents = np.zeros(3000, np.float32)
    return complete_spans(cents, np.array(spans), np.float32(chances), recurrences, 0.5).tolist()


def test_the_likelier_cut_wins_in_both_renditions():
    spans = [[0, 500], [1000, 1220]]
    repeats = [(0, 1000, 1500), (1, 0, 220)]
    assert completed(spans, [0.9, 0.4], repeats) == [[0, 500], [1000, 1500]]
    assert completed(spans, [0.4, 0.9], repeats) == [[0, 220], [1000, 1220]]


def test_spans_that_match_each_other_stay():
    spans = [[0, 500], [1000, 1200], [2000, 2200]]
    assert completed(spans, [0.9, 0.2, 0.2], [(0, 1000, 1500), (1, 2000, 2200)]) == spans


def test_a_recurrence_in_a_companion_takes_no_place():
    assert completed([[0, 500]], [0.9], [(0, 1000, 1500)], melody=1) == [[0, 500]]


@pytest.mark.parametrize("seed", range(10))
def test_the_spans_never_overlap(seed):
    rng = np.random.default_rng(seed)
    spans = np.sort(rng.choice(3000, 20, replace=False)).reshape(-1, 2)
    starts = rng.integers(0, 2600, 30)
    repeats = np.column_stack([rng.integers(0, 10, 30), starts, starts + rng.integers(1, 400, 30)])
    assert (np.diff(np.ravel(completed(spans, rng.random(10), repeats))) >= 0).all()
