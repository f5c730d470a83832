"""These tests cover the peaks of the network's scores, and the path through them."""

import itertools

import numpy as np
import pytest
from scipy import special

from melodask.audio import salience


def test_a_peak_is_placed_between_its_bins():
    scores = -((np.arange(180, dtype="f") - np.array([[0], [40.3], [178.6]], "f")) ** 2)
    peak_bins, probabilities = salience.strongest_peaks(scores)
    np.testing.assert_allclose(peak_bins[:, 0], [0.3, 40.3, 178.5], atol=0.15)
    np.testing.assert_allclose(probabilities[:, 0], 1, atol=0.01)


def test_the_path_is_the_likeliest_of_all():
    rng = np.random.default_rng(0)
    for count in [1, 2, *[5] * 30]:
        peak_bins, voicing = rng.uniform(0, 25, (count, 3)), rng.random(count)
        probabilities, frames = special.softmax(rng.normal(0, 2, (count, 3)), axis=1), range(count)

        def cost(
            path, peak_bins=peak_bins, probabilities=probabilities, voicing=voicing, frames=frames
        ):
            moves = np.clip((np.abs(np.diff(peak_bins[frames, path])) - 1.5) * 0.6, 0, 7.2)
            move_cost = moves @ np.minimum(voicing[1:], voicing[:-1])
            return move_cost - np.log(probabilities[frames, path]).sum()

        best = min(map(cost, itertools.product(range(3), repeat=count)))
        assert cost(salience.likeliest_path(peak_bins, probabilities, voicing)) == pytest.approx(
            best
        )
