"""These tests compare the four refined distances with their twin."""

import numpy as np
import pytest

from melodask.kernels.refine import COSTS, RefineRules, refined_distances
from tests.support import naive, samples
from tests.support.cascade import SIZES


@pytest.mark.parametrize(("window", "band"), SIZES[:-1])
@pytest.mark.parametrize(
    ("steps", "numbers"),
    [
        ([(1, 2), (1, 1), (2, 1)], (25.0, 100.0, 99.555, 1.5, 74.7)),
        ([(1, 0), (1, 1), (0, 1), (4, 1)], (10.0, 50.0, 40.0, 1.2, 30.0)),
    ],
)
def test_refinement(window, band, steps, numbers):
    rng = np.random.default_rng(6)
    firsts = samples.wander(rng, 19 * window).reshape(19, window).astype(np.float32)
    seconds = np.float32(firsts + rng.normal(0, 90, firsts.shape))
    by_cost = refined_distances(firsts, seconds, RefineRules(np.array(steps), band, *numbers))
    for name, distances in zip(COSTS, by_cost, strict=True):
        expected = naive.dtw(firsts, seconds, band, steps, naive.costs(*numbers)[name])
        assert distances == pytest.approx(expected, rel=1e-4)
