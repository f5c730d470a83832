"""These tests check the public functions of the similarity measure."""

import numpy as np
import pytest

import melodask
from melodask.methods.mining.similar import STEPS
from tests.support import naive
from tests.support.samples import wander


def level_notes(*pairs):
    """This function makes a contour of level notes, each given as (cents, samples)."""
    return np.concatenate([np.full(samples, float(cents)) for cents, samples in pairs])


def test_smoothing_takes_out_jumps_and_keeps_times_and_silence():
    seconds = np.arange(0, 3, 0.0029)
    hertz = np.where(seconds < 1, 200, np.where(seconds < 2, 0, 300.0))
    hertz[100:105] = 400
    cents = melodask.smooth_contour(seconds, hertz, tonic_hz=200)
    assert len(cents) == 301
    np.testing.assert_allclose(cents[:100], 0, atol=0.01)
    assert np.isnan(cents[101:200]).all()
    np.testing.assert_allclose(cents[201:300], 701.955, atol=0.01)


def test_smoothing_is_a_gaussian_of_10_ms():
    hertz = 200 * 2 ** (level_notes((0, 20), (1000, 20)) / 1200)
    cents = melodask.smooth_contour(np.arange(40) / 100, hertz, tonic_hz=200)
    np.testing.assert_allclose(cents[17:23], [0, 54.5, 298.7, 701.3, 945.5, 1000], atol=0.1)


def test_truncation_levels_and_cuts_only_what_is_held():
    glide = np.linspace(40, 660, 20)
    wavering = 700 + 15 * np.sin(np.arange(300))
    cut = melodask.truncate_svaras([*level_notes((0, 30)), *glide, *wavering], 0.5, scale=[0, 700])
    np.testing.assert_allclose(
        cut, [*level_notes((0, 30)), *glide, *level_notes((700, 50))], atol=1e-3
    )


@pytest.mark.parametrize(
    ("rise", "expected"), [(60, 0), (250, 0), (590, 500), (-1110, -1200), (1990, 1900), (2100, 0)]
)
def test_offsets(rise, expected):
    phrase = np.array([0.0, 200, 100])
    assert melodask.pitch_offset(phrase, phrase + rise, "tetrachord") == expected
    assert melodask.pitch_offset(phrase, phrase + rise, "mean") == rise
    assert melodask.pitch_offset(phrase, phrase + rise, "tonic") == 0


def test_complexity_weights_are_finite_for_a_level_phrase():
    one_saddle, three_saddles, level = [0, 300, 0], [0, 100, 0, 100, 0], [5, 5, 5]
    assert melodask.complexity_weight(one_saddle, three_saddles, "saddles") == 3
    by_movement = melodask.complexity_weight(one_saddle, three_saddles, "movement")
    assert by_movement == pytest.approx(300 * 2**0.5 / 200)
    assert melodask.complexity_weight(level, three_saddles, "saddles") == 3
    assert melodask.complexity_weight(three_saddles, level, "movement") == 200
    assert melodask.phrase_distance(level, [15], complexity="movement") == 10


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("normalisation", ["tonic", "mean", "tetrachord"])
def test_the_distance_is_made_of_its_parts(seed, normalisation):
    rng, steps = np.random.default_rng(seed), list(STEPS)[seed % 2]
    first, second = (wander(rng, size) for size in rng.integers(15, 50, 2))
    second += first.mean() - second.mean() + rng.choice([-1150, 530, 1750])
    moved = first + melodask.pitch_offset(first, second, normalisation)
    expected = naive.phrase_distance(moved, second, STEPS[steps], 0.1)
    expected *= melodask.complexity_weight(first, second, "saddles")
    options = {"normalisation": normalisation, "complexity": "saddles", "steps": steps}
    assert melodask.phrase_distance(first, second, **options) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: melodask.phrase_distance([np.nan], [1]), "silent"),
        (lambda: melodask.phrase_distance([[1]], [1]), "one row"),
        (lambda: melodask.phrase_distance([1], [1], steps="x"), "similarity.steps"),
        (lambda: melodask.truncate_svaras([1], 0), "hold_seconds"),
        (lambda: melodask.smooth_contour([1, 0], [99, 99], tonic_hz=99), "rising times"),
        (lambda: melodask.smooth_contour([0, 1], [99, 99], tonic_hz=0), "tonic_hz"),
    ],
)
def test_bad_arguments(work, message):
    with pytest.raises(melodask.MelodaskError, match=message):
        work()
