"""These tests compare the pitch network's forward pass with a plain twin."""

import numpy as np

from melodask.audio import pitch_network, spectrogram


def plain_forward(layers):
    """This function runs the network one tap at a time, with the axes channel, frame and bin."""
    weights = dict(np.load(pitch_network.WEIGHTS_FILE))

    def convolve(name, x, gaps=(1, 1), stride=(1, 1), is_padded=True):
        weight = weights[f"{name}.weight"].astype(float)
        spans = [(size - 1) * gap for size, gap in zip(weight.shape[2:], gaps, strict=True)]
        x = np.pad(x, [(0, 0), *((span // 2 * is_padded,) * 2 for span in spans)])
        frames, bins = x.shape[1] - spans[0], x.shape[2] - spans[1]
        total = weights[f"{name}.bias"][:, None, None]
        for i, j in np.ndindex(weight.shape[2:]):
            taken = x[:, i * gaps[0] :, j * gaps[1] :][:, : frames : stride[0], : bins : stride[1]]
            total = total + np.tensordot(weight[:, :, i, j], taken, 1)
        return total

    def layer(*arguments, **options):
        return np.maximum(convolve(*arguments, **options), 0)

    def highest(x):
        return x.max(axis=2, keepdims=True)

    peaks, fine = np.pad(layer("peaks", layers - 1), ((0, 0), (0, 0), (36, 72))), 0
    for index, shifts in enumerate(pitch_network.SHIFTS):
        taken, gaps = peaks[:, :, 36 + shifts[0] : 216 + shifts[-1]], (1, shifts[1] - shifts[0])
        fine = fine + convolve(f"harmonics.{index}", taken, gaps, is_padded=False)
    fine = np.maximum(fine, 0)
    coarse = layer("down", fine, stride=(4, 3), is_padded=False) + weights["register"][:, None]
    for index, gaps in enumerate(pitch_network.NEAR_DILATIONS):
        coarse = coarse + layer(f"near.{index}", coarse, gaps)
    context = layer("summary", np.r_[highest(coarse), coarse.mean(axis=2, keepdims=True)])
    for index, gap in enumerate(pitch_network.CONTEXT_DILATIONS):
        context = context + layer(f"context.{index}", context, (gap, 1))
    coarse = coarse + convolve("spread", context)
    for index, gaps in enumerate(pitch_network.FAR_DILATIONS):
        coarse = coarse + layer(f"far.{index}", coarse, gaps)
    merged = layer("merge", fine + convolve("up", coarse).repeat(4, 1).repeat(3, 2))
    lead = convolve("lead", np.r_[highest(coarse), context]).repeat(4, 1)
    voicing = convolve("voicing.1", layer("voicing.0", np.r_[lead, highest(merged)]))
    return convolve("pitch", merged)[0], voicing.ravel()


def test_the_network_equals_its_plain_twin_however_its_frames_are_cut(monkeypatch):
    layers = np.random.default_rng(0).uniform(0, 3, (3, 428, spectrogram.BINS)).astype("f")
    monkeypatch.setattr(pitch_network, "_PASS_FRAMES", 140)
    scores = pitch_network.PitchNetwork().score(layers)
    for actual, expected in zip(scores, plain_forward(layers), strict=True):
        np.testing.assert_allclose(actual, expected, atol=2e-3)
