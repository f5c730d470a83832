"""These tests plant changes in a line, and look for them in the comparison of its renditions."""

import numpy as np
import pytest

from melodask.methods.phrases.differences import Rendition, compare
from tests.support.repertoire import MOHANAM, tune

SILENCE = np.full(60, np.nan)
FIGURE = np.repeat([1900.0, 2100, 1900, 2300], 20)  # above every tune


def sung(rng, line, speed=1.0, noise=8, cut=(0, 0)):
    """This function returns a line as a rendition that starts at sample 60, unless it is `cut`."""
    cents = np.interp(np.arange(0, len(line) - 1, speed), range(len(line)), line)
    contour = np.float32([*SILENCE, *(cents + rng.normal(0, noise, len(cents))), *SILENCE])
    return Rendition.cut(contour, 60 + cut[0], 60 + len(cents) - cut[1])


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("dropped", "added"), [(0, 80), (80, 80), (80, 0)])
def test_a_change_is_found_at_its_place_in_both_renditions(seed, dropped, added):
    rng = np.random.default_rng(seed)
    line, at = tune(rng, MOHANAM, 6), rng.integers(100, 500)
    earlier, later = (
        np.insert(line, at, part) for part in (FIGURE[:dropped] + 200, FIGURE[:added])
    )
    (spans,) = compare(sung(rng, earlier), sung(rng, later)).differences
    assert spans - 60 - at == pytest.approx(np.array([[0, dropped], [0, added]]), abs=20)


@pytest.mark.parametrize("seed", range(8))
def test_speed_octave_and_loose_edges_are_no_difference(seed):
    rng = np.random.default_rng(seed)
    line = tune(rng, MOHANAM, 6)
    for other in (
        sung(rng, line, speed=1.1),
        sung(rng, line, speed=2),
        sung(rng, line + 1200),
        sung(rng, np.append(line, FIGURE[:30])),
        sung(rng, line, cut=(70, 50)),
        sung(rng, line, cut=(250, 0)),
    ):
        assert not len(compare(sung(rng, line), other).differences)


def test_a_rendition_that_was_cut_short_is_followed_to_what_is_sung_instead():
    rng = np.random.default_rng(0)
    line = tune(rng, MOHANAM, 5)
    earlier, later = (np.append(line, figure) for figure in (FIGURE, FIGURE + 300))
    (spans,) = compare(sung(rng, earlier), sung(rng, later, cut=(0, 80))).differences
    assert spans == pytest.approx(np.array([[560, 640], [560, 640]]), abs=20)


def test_a_longer_hold_and_a_breath_are_no_difference():
    rng = np.random.default_rng(0)
    line = tune(rng, MOHANAM, 6)
    short, long = (np.insert(line, 300, np.full(count, 700)) for count in (60, 170))
    long[340:390] = np.nan
    assert not len(compare(sung(rng, short), sung(rng, long)).differences)


def test_the_same_slip_counts_between_close_renditions_and_not_between_loose_ones():
    rng = np.random.default_rng(1)
    line = tune(rng, MOHANAM, 8)
    slipped = line + 100 * (np.abs(np.arange(800) - 400) < 40)
    assert len(compare(sung(rng, line), sung(rng, slipped)).differences) == 1
    wavering = 70 * np.sin(np.arange(800) / 9) * (np.abs(np.arange(800) - 400) >= 40)
    assert not len(compare(sung(rng, line), sung(rng, slipped + wavering)).differences)


@pytest.mark.parametrize("seed", range(40))
def test_any_two_stretches_get_ordered_differences_inside_the_recording(seed):
    rng = np.random.default_rng(seed)
    contour = np.float32(tune(rng, MOHANAM, 12))
    contour[rng.integers(1200) :][: rng.choice([30, 1200])] = np.nan
    starts = rng.integers(0, 1100, 2)
    bounds = np.column_stack([starts, starts + rng.choice([1, 40, 500], 2)])
    shared, differences, _ = compare(*(Rendition.cut(contour, *each) for each in bounds.tolist()))
    for side, end in enumerate(bounds[:, 1]):
        assert (np.diff([0, *differences[:, side].ravel(), max(end, 1200)]) >= 0).all()
        assert (np.diff(differences[:, side]) > 0).all()
        assert (np.diff([time for piece in shared for time in piece[:, side]]) >= 0).all()
