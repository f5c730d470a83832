"""These tests check where motifs are sought, and how the findings are gathered."""

import numpy as np
import pytest

from melodask.methods.ragas.presence import Presence, likeliest_places, pitch_counts


@pytest.mark.parametrize("motifs", [40, 400])
def test_the_cost_does_not_grow_with_the_motifs(motifs):
    rng = np.random.default_rng(motifs)
    is_open, seconds = rng.random((1000, motifs)) < 0.9, rng.uniform(50, 150, 1000)
    chosen = likeliest_places(is_open, rng.random((1000, 9)), rng.random((motifs, 9)), seconds, 20)
    assert (chosen <= is_open).all()
    assert (seconds @ chosen).sum() == pytest.approx(20 * seconds.sum(), rel=0.03)


def test_a_motif_is_first_sought_where_its_pitches_are_sung():
    counts = np.array([pitch_counts(np.full(100, cents)) for cents in (0.0, 500, 1200)])
    chosen = likeliest_places(np.ones((3, 3), bool), counts, counts[::-1], np.ones(3), 1)
    assert (chosen == np.eye(3)[::-1]).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_further_search_only_rules_motifs_out(seed):
    rng, ragas, motifs = np.random.default_rng(seed), np.arange(12) % 3, np.arange(50)
    presence, distances = Presence(0 * motifs, ragas, 3), rng.uniform(10, 250, (12, 50))
    was_typical = np.ones(50, bool)
    for recording in np.argsort(ragas):  # Its own raga comes first.
        presence.add(recording, motifs, rng.random(150), np.float32(distances[recording]))
        if ragas[recording]:
            assert (presence.is_typical() <= was_typical).all()
            was_typical = presence.is_typical()
    assert (presence.rival.recording == np.where(presence.is_own, 999, distances).argmin(0)).all()
    assert presence.own.cents == pytest.approx(distances[ragas == 0].min(axis=0))
