"""These tests check how a chart aligns its contours, and what its axes say."""

import numpy as np
import pytest

from melodask.melody.scale import Scale, Svara
from melodask.plotting.charts import make_chart
from melodask.plotting.time_axis import own_axis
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


@pytest.mark.parametrize("seed", range(30))
def test_every_svara_in_range_is_named_clear_of_the_others(seed):
    rng = np.random.default_rng(seed)
    steps = {0, *rng.choice(12, rng.integers(4, 13), replace=False).tolist()}
    scale = Scale("carnatic", tuple(map(Svara.at, sorted(steps))))
    low = rng.uniform(-1200, 600)
    chart = make_chart([np.linspace(low, low + rng.uniform(0, 3600), 99)], scale, aligned=False)
    lines = chart.lines_needed(12)
    labels = chart.labels(lines)
    in_range = [step for step in range(-24, 60) if chart.low <= 100 * step <= chart.high]
    assert [label.semitone for label in labels] == [s for s in in_range if s % 12 in steps]
    for is_outer in (False, True):
        column = [100 * label.semitone for label in labels if label.is_outer == is_outer]
        assert (np.diff(column) >= (chart.high - chart.low) / lines - 1e-6).all()


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("aligned", [False, True])
def test_each_tick_stands_under_the_moment_that_it_names(seed, aligned):
    rng = np.random.default_rng(seed)
    tunes = [repertoire.tune(rng, repertoire.TODI, seconds) for seconds in rng.uniform(1, 9, 2)]
    guide, trace = make_chart(tunes, Scale("carnatic"), aligned=aligned).traces
    axis = own_axis(trace, [guide], 6)
    sung = [(place, seconds) for place, seconds in axis.ticks if 100 * seconds < len(trace.places)]
    assert sung[0] == (0, 0)
    for place, seconds in sung:
        assert place == pytest.approx(trace.places[round(100 * seconds)])
    assert 2 <= len(axis.ticks) <= 7
    assert ("warped" in axis.caption) == aligned
