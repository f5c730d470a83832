"""These tests score shared melody on random links and sequences of svaras."""

import numpy as np
import pytest

from melodask.methods.comparison.sharing import (
    linked_shares,
    sequence_likeness,
    sharing_scores,
    svara_sequences,
)


def random_links(rng, count=5, families=30, links=60):
    recordings, seconds = rng.integers(count, size=families), rng.uniform(1, 9, families)
    return recordings, seconds, (*rng.integers(families, size=(2, links)), rng.random(links))


@pytest.mark.parametrize("seed", range(10))
def test_a_family_counts_once_for_each_other_recording_by_its_closest_link(seed):
    recordings, seconds, links = random_links(np.random.default_rng(seed))
    ties = np.zeros((len(seconds), 5))
    for first, second, ratio in zip(*links, strict=True):
        for family, other in ((first, recordings[second]), (second, recordings[first])):
            ties[family, other] = max(ties[family, other], 1 - ratio / 0.55)
    expected = [np.average(ties, 0, (recordings == k) * seconds + 1e-15) for k in range(5)]
    np.testing.assert_allclose(linked_shares(recordings, seconds, links, 5), expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_scores_are_symmetric_and_lie_from_0_to_1(seed):
    rng = np.random.default_rng(seed)
    shares = [linked_shares(*random_links(rng), 5) for _ in range(2)]
    sequences = [svara_sequences(rng.integers(3, size=size)) for size in (0, 3, 50, 200, 200)]
    scores = sharing_scores(shares, sequence_likeness(sequences))
    np.testing.assert_array_equal(scores, scores.T)
    assert 0 <= scores.min() < scores.max() <= 1


def test_a_rendition_in_another_octave_is_nearer_than_a_long_recording_of_the_scale():
    rng, scale = np.random.default_rng(0), [0, 2, 4, 7, 9]
    piece, long = rng.choice(scale, 200), rng.choice(scale, 20_000)
    rendition = np.concatenate([rng.choice(scale, 100), piece.repeat(2) + 12])
    likeness = sequence_likeness(list(map(svara_sequences, (piece, rendition, long))))
    assert likeness[0, 1] > 2 * likeness[0, 2]
    assert likeness.diagonal() == pytest.approx(1)


def test_recordings_with_nothing_in_common_score_0():
    assert not sharing_scores([np.zeros((2, 2))], np.zeros((2, 2))).round(12).any()
