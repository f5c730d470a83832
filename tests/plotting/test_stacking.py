"""These tests check the axis of time that a line's renditions share."""

import itertools

import numpy as np
import pytest

from melodask.methods.phrases.differences import Rendition, compare
from melodask.plotting.stacking import stack
from tests.support.repertoire import MOHANAM, tune

LINE, FIGURE = tune(np.random.default_rng(0), MOHANAM, 6), np.repeat([1900, 2300, 2100], 40)


def stacked(contours, starts=(0, 0, 0), aligned=True):
    """This function stacks contours, each as one rendition from its start to its end."""
    pairs = zip(contours, starts, strict=False)
    renditions = [Rendition.cut(np.float32(cents), start, len(cents)) for cents, start in pairs]
    comparisons = list(itertools.starmap(compare, itertools.pairwise(renditions)))
    return [each.whole for each in stack(renditions, comparisons, aligned=aligned)]


def test_what_is_shared_lines_up_and_an_added_figure_has_room():
    contours = LINE, np.insert(LINE, 300, FIGURE), LINE[100:] + 1200
    plain, added, late = stacked(contours)
    assert added.places[[100, 620]] == pytest.approx(plain.places[[100, 500]], abs=0.01)
    assert added.places[420] - added.places[300] == pytest.approx(120 / 720, abs=0.05)
    assert late.places[[50, 400]] == pytest.approx(plain.places[[150, 500]], abs=0.02)
    assert (late.octaves, late.cents[0]) == (1, pytest.approx(LINE[100], abs=0.01))
    for trace in stacked(contours, aligned=False):
        assert (trace.octaves, trace.places[360]) == (0, pytest.approx(0.5))


def test_a_difference_beyond_an_edge_is_drawn():
    whole, cut = stacked([np.append(FIGURE + shift, LINE) for shift in (0, 250)], starts=(0, 120))
    assert cut.cents[10] == FIGURE[10] + 250
    assert cut.places[10] == pytest.approx(whole.places[10], abs=0.02)


@pytest.mark.parametrize("seed", range(10))
def test_any_renditions_get_rising_places_on_the_chart(seed):
    rng = np.random.default_rng(seed)
    contours = [tune(rng, MOHANAM, rng.choice([0.01, 0.5, 4])) for _ in range(3)]
    contours[rng.integers(3)][rng.integers(300) :] = np.nan
    for trace in stacked(contours):
        assert (np.diff([0, *trace.places, 1]) >= 0).all()
