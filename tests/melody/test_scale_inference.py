"""These tests infer the scales of made-up melodies."""

import numpy as np
import pytest

from melodask.melody.ragas import built_in_ragas
from melodask.melody.scale import Svara
from melodask.melody.scale_inference import infer_scale
from tests.support.alapanas import alapana_in


@pytest.mark.parametrize(
    ("name", "tradition"),
    [
        ("Mohanam", "carnatic"),
        ("Todi", "carnatic"),
        ("Kanakangi", "carnatic"),  # with G1 and N1
        ("Nata", "carnatic"),  # with R3 and D3
        ("Marwa", "hindustani"),
        ("Todi", "hindustani"),
    ],
)
def test_a_raga_gets_its_svaras_and_their_letters(name, tradition):
    scale = built_in_ragas().find(name, tradition).scale
    assert infer_scale(alapana_in(scale), tradition).svaras == scale.svaras


def test_oscillated_svaras_are_seldom_missed():
    scales = [raga.scale for raga in built_in_ragas() if raga.tradition == "carnatic"][::4]
    inferred = (infer_scale(alapana_in(scale, swing_cents=70), "carnatic") for scale in scales)
    pairs = [
        ({*a.pitch_classes}, {*b.pitch_classes}) for a, b in zip(scales, inferred, strict=True)
    ]
    assert np.mean([len(own - found) for own, found in pairs]) < 0.3
    assert np.mean([len(found - own) for own, found in pairs]) < 0.5


@pytest.mark.parametrize("cents", [[], [np.nan] * 9, [0], [np.nan, 350, np.nan]])
def test_next_to_no_melody_still_gives_a_scale(cents):
    assert infer_scale(np.float32(cents), "carnatic").svaras[0] == Svara.at(0)
