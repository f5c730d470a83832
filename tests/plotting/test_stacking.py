"""These tests check the axis of time that a line's renditions share."""

import numpy as np
import pytest

from melodask.methods.phrases.differences import Rendition
from melodask.plotting.stacking import stacked_traces
from tests.support.repertoire import MOHANAM, tune


def whole(cents):
    """This function returns a contour as one rendition."""
    return Rendition.cut(np.float32(cents), 0, len(cents))


def test_what_is_shared_lines_up_and_an_added_figure_has_room():
    line = tune(np.random.default_rng(0), MOHANAM, 6)
    longer = np.insert(line, 300, np.repeat([1900, 2300, 2100], 50))
    renditions = map(whole, (line, longer, line[100:] + 1200))
    plain, added, late = stacked_traces(whole(line), list(renditions))
    assert added.places[[100, 650]] == pytest.approx(plain.places[[100, 500]], abs=0.01)
    assert added.places[450] - added.places[300] == pytest.approx(150 / 750, abs=0.05)
    assert late.places[0] == pytest.approx(plain.places[100], abs=0.02)
    assert (late.octaves, late.cents[0]) == (1, pytest.approx(line[100], abs=0.01))


@pytest.mark.parametrize("seed", range(10))
def test_any_renditions_get_rising_places_on_the_chart(seed):
    rng = np.random.default_rng(seed)
    contours = [tune(rng, MOHANAM, rng.choice([0.01, 0.5, 4])) for _ in range(3)]
    contours[rng.integers(3)][:] = np.nan
    guide, *renditions = map(whole, contours)
    for trace in stacked_traces(guide, renditions):
        assert (np.diff([0, *trace.places, 1]) >= 0).all()
