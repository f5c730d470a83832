"""These tests weigh right and wrong tonics of made-up melodies, in the ragas of the table."""

import numpy as np
import pytest

from melodask.melody.profiles import make_profile
from melodask.melody.ragas import built_in_ragas
from melodask.melody.tonic_check import Context, better_tonic
from tests.support.alapanas import alapana, alapana_in

MAJOR = (0, 2, 4, 5, 7, 9, 11)


def test_wrong_tonics_are_put_right_in_most_ragas_and_right_ones_stand():
    outcomes = []
    for raga in list(built_in_ragas())[::5]:
        cents, scale = alapana_in(raga.scale), raga.scale.pitch_classes
        assert better_tonic(make_profile(cents), Context(raga.tradition, scale, 150)) is None
        for error in (100, -100, 500, -500, 700, -700):
            context = Context(raga.tradition, scale, 150 * 2 ** (error / 1200))
            better = better_tonic(make_profile(cents - error), context)
            outcomes.append(better == pytest.approx(-error, abs=10))
    assert np.mean(outcomes) > 0.9


def test_a_semitone_needs_no_raga():
    profile = make_profile(alapana(seconds=90) - 100)
    assert better_tonic(profile, Context("carnatic")) == pytest.approx(-100, abs=10)


def test_a_drone_decides_what_the_melody_leaves_open():
    profile, context = make_profile(alapana(seconds=90) + 500), Context("carnatic", None, 112)
    assert better_tonic(profile, context) is None
    assert better_tonic(profile, context._replace(drone_cents=-700)) == pytest.approx(500, abs=10)


def test_a_wrong_raga_seldom_casts_doubt_on_a_right_tonic():
    profile = make_profile(alapana(seconds=90))
    contexts = [Context("carnatic", raga.scale.pitch_classes, 150) for raga in built_in_ragas()]
    assert np.mean([better_tonic(profile, context) is None for context in contexts]) > 0.9


@pytest.mark.parametrize("cents", [np.zeros(0), np.full(3000, np.nan), alapana(seconds=10) - 100])
def test_too_little_melody_is_not_judged(cents):
    assert better_tonic(make_profile(np.float32(cents)), Context("carnatic", MAJOR)) is None
