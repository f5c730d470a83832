"""These tests check the svara network's forward pass, and what it is told of a scale."""

import numpy as np

from melodask.methods.svaras import features, network
from melodask.methods.svaras.weights import NETWORK_FILE
from tests.support.notated import scale_of, sing, wander


def naive_scores(cents, scale):
    """This function follows `tools/svara_network/layers.py`, with one svara to a row."""
    weights = dict(np.load(NETWORK_FILE))

    def layer(name, values):
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    bins, motion = features.contour_features(cents)
    table = layer("embed", layer("describe", features.candidate_features(scale)).clip(0))
    state = layer("pitch", table[:, bins].reshape(len(table), len(bins), -1))
    state = state + layer("motion", motion)
    for block, gap in enumerate(network.DILATIONS):
        active = state.clip(0)
        if block == network.POOLING_BLOCK:
            state = state + layer("pool", active.sum(axis=0) / network.USUAL_SVARAS)
        padded, state = np.pad(active, ((0, 0), (gap, gap), (0, 0))), state.copy()
        for tap, weight in enumerate(weights[f"blocks.{block}.weight"]):
            state += padded[:, tap * gap :][:, : len(bins)] @ weight
        state += weights[f"blocks.{block}.bias"]
    return layer("scores", state.clip(0)).T


def test_passes_give_the_scores_of_the_whole_contour_in_any_octave():
    scale = scale_of("begada")
    cents = np.rint(sing(wander(np.random.default_rng(0), scale, 130)) / 10) * 10
    assert len(cents) > 2 * network._PASS_FRAMES * features.FRAME_SAMPLES
    holds, onsets, _ = network.SvaraNetwork().score(cents + 1200, scale)
    np.testing.assert_allclose([holds, onsets], naive_scores(cents, scale), atol=1e-3)


def test_a_rare_variety_is_dearer_and_leaves_the_other_svaras_as_they_were():
    scale = scale_of("kambhoji")
    without = scale._replace(svaras=scale.svaras[:-1])
    assert scale.spell(scale.pitch_classes[-2:]) == "N2 N3"
    described = features.candidate_features(scale)[:-1]
    np.testing.assert_array_equal(described, features.candidate_features(without))
    moves = network.SvaraNetwork().score(sing([0]), scale).moves
    assert moves[0, -1] < moves[0, -2] - 1
