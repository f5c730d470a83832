"""The compiled contours and tracks must equal those that NumPy and SciPy make."""

import numpy as np
import pytest

from melodask.io.formats.pitch import PitchTrack
from melodask.kernels.contours import coarsen, place_samples, track_values
from melodask.melody.contour import make_contour
from melodask.melody.smoothing import bridge_gaps, smooth, spans_of, voiced_part
from melodask.results.contours import smooth_track
from melodask.settings import Settings


def random_track(random):
    size, hop = random.choice([2, 3, 40, 900]), random.choice([128 / 44100, 0.01, 0.02, 0.023])
    steps = hop * random.choice([1, 2, 30], size, p=[0.96, 0.02, 0.02])  # some rows are left out
    hertz = 200 * 2 ** (np.cumsum(random.normal(0, 40, size)) / 1200)
    hertz[np.repeat(random.random(size) < 0.3, random.integers(1, 40, size))[:size]] = 0
    hertz[random.random(size) < 0.05] = 20
    return PitchTrack(np.cumsum(steps) - random.choice([0, steps[0]]), hertz, "hz")


@pytest.mark.parametrize("seed", range(4))
def test_a_compiled_contour_is_the_same_to_the_bit(seed):
    random, settings, voiced = np.random.default_rng(seed), Settings(), 0
    sampling = settings.contour.model_copy(update={"rate_hz": 100})
    for _ in range(60):
        track, solos = random_track(random), [(0.3, 0.5)] * random.integers(2)
        contour = make_contour(*track[:2], tonic_hz=187.0, settings=sampling, solos=solos)
        expected = smooth(contour, track.seconds[-1])
        compiled = smooth_track(track, 187.0, solos, settings)
        np.testing.assert_array_equal(compiled, expected, strict=True)
        voiced += np.isfinite(expected).sum()
    assert voiced > 1000


@pytest.mark.parametrize(("step", "delay"), [(1, 0), (4, 0), (4, 3), (16, 5)])
@pytest.mark.parametrize(("breath", "margin"), [(8, 12), (30, 5), (0, 0)])
def test_a_track_averages_what_is_kept(step, delay, breath, margin):
    random = np.random.default_rng([step, delay, breath])
    cents = np.cumsum(random.normal(0, 40, 3000)).astype(np.float32)
    cents[np.repeat(random.random(3000) < 0.4, random.integers(1, 30, 3000))[:3000]] = np.nan
    cents = cents[voiced_part(cents)]
    is_voiced, is_kept = ~np.isnan(bridge_gaps(cents, breath)), np.ones(len(cents), bool)
    for start, end in zip(*spans_of(~is_voiced), strict=True):
        is_kept[start + margin : end - margin] = False
    assert not is_kept.all()
    groups = np.split(np.flatnonzero(is_kept), range(step - delay, is_kept.sum(), step))
    pitch, *kept = coarsen(cents, step, delay, breath, margin)
    edges, voiced = place_samples(np.arange(len(pitch)), *kept, step, delay, margin)
    bridged = bridge_gaps(cents)
    assert edges.T.tolist() == [[group[0], group[-1] + 1] for group in groups]
    np.testing.assert_allclose(voiced, [is_voiced[group].mean() for group in groups], atol=1e-6)
    means = [bridged[group].mean() for group in groups]
    np.testing.assert_allclose(pitch, means, atol=2e-3)
    some = np.flatnonzero(random.random(len(pitch)) < 0.3)
    some_edges, some_voiced = place_samples(some, *kept, step, delay, margin)
    assert np.array_equal(some_edges, edges[:, some])
    assert np.array_equal(some_voiced, voiced[some])


@pytest.mark.parametrize("samples", [[0, 1, 2, 3, 4], [1, 4], [0]])
def test_a_tracks_channels(samples):
    pitch, voiced = np.float32([0, 90, 100, 900, 850]), np.float32([1, 1, 0.5, 0, 1])
    expected = np.array([pitch, np.gradient(pitch).clip(-300, 300) / 2, 30 * voiced])[:, samples]
    values = track_values(pitch, np.array(samples), voiced[samples], 300.0, (0.5, 30.0))
    assert np.array_equal(values, np.pad(expected, ((0, 0), (0, 16)), "edge"))
