"""This test checks how a chart aligns its contours."""

import numpy as np
import pytest

from melodask.melody.scale import Scale
from melodask.plotting.charts import make_chart
from tests.support import repertoire


@pytest.mark.parametrize("seed", range(8))
def test_alignment_undoes_a_change_of_tempo_and_octave(seed):
    rng = np.random.default_rng(seed)
    guide = repertoire.tune(rng, repertoire.TODI, 3)
    steps = np.linspace(0, 1, rng.integers(200, 450))
    true_places = steps + rng.choice([-0.1, 0.1]) * np.sin(np.pi * steps)
    warped = np.interp(true_places, np.linspace(0, 1, len(guide)), guide) + 1200 * (seed % 3 - 1)
    warped[50:55] = np.nan
    chart = make_chart([guide, warped], Scale("carnatic", ()), aligned=True)
    trace = chart.traces[1]
    assert trace.octaves == seed % 3 - 1
    assert (np.diff(trace.places) > 0).all()
    assert (trace.places[0], trace.places[-1]) == (0, 1)
    assert np.abs(trace.places - true_places).mean() < 0.015
