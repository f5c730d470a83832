"""The default extractor: its layers, its path, and the melody and tonic that it finds."""

import itertools
import pkgutil

import numpy as np
import pytest
from scipy import special

from benchmarks.quality import pitch as benchmark
from melodask.audio import pitch_network, salience, sound, spectrogram
from melodask.audio.decoding import SAMPLE_RATE
from melodask.audio.extractors import interface
from melodask.melody.tonic import settle_octave
from melodask.settings import PitchSettings
from melodask.settings.extractors import EXTRACTORS
from tests.support import sounds


def plain_forward(layers):
    """The network one tap at a time, with the axes channel, frame and bin."""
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
    found = pitch_network.PitchNetwork().score(layers)
    for ours, expected in zip(found, plain_forward(layers), strict=True):
        np.testing.assert_allclose(ours, expected, atol=2e-3)


def test_a_peak_is_placed_between_its_bins():
    scores = -((np.arange(180, dtype="f") - np.array([[0], [40.3], [178.6]], "f")) ** 2)
    places, masses = salience.strongest_peaks(scores)
    np.testing.assert_allclose(places[:, 0], [0.3, 40.3, 178.5], atol=0.15)
    np.testing.assert_allclose(masses[:, 0], 1, atol=0.01)


def test_the_path_is_the_likeliest_of_all():
    rng = np.random.default_rng(0)
    for count in [1, 2, *[5] * 30]:
        places, voicing = rng.uniform(0, 25, (count, 3)), rng.random(count)
        masses, frames = special.softmax(rng.normal(0, 2, (count, 3)), axis=1), range(count)

        def cost(path, places=places, masses=masses, voicing=voicing, frames=frames):
            moves = np.clip((np.abs(np.diff(places[frames, path])) - 1.5) * 0.6, 0, 7.2)
            return (
                moves @ np.minimum(voicing[1:], voicing[:-1]) - np.log(masses[frames, path]).sum()
            )

        best = min(map(cost, itertools.product(range(3), repeat=count)))
        assert cost(salience.likeliest_path(places, masses, voicing)) == pytest.approx(best)


def test_the_setting_names_every_extractor():
    for name, extractor in EXTRACTORS.items():
        assert PitchSettings(extractor=name.upper()).extractor == name
        assert callable(pkgutil.resolve_name(extractor.analyse))


@pytest.mark.parametrize("tonic_hz", [65, 130, 260, 520])
def test_low_and_high_melodies_are_followed_through_a_drone_and_a_drum(tonic_hz):
    melody = sounds.glide(8, tonic_hz)
    found = sounds.analyse([sounds.sing(melody, tonic_hz) + sounds.drum(8, tonic_hz)])
    off = sounds.cents_off(found, melody)
    assert np.mean(off < 50) > 0.95
    assert np.median(off) < 8


@pytest.mark.parametrize("gain", [1e-3, 2.0**31])
def test_the_level_of_a_recording_does_not_matter(gain):
    song = sounds.sing(sounds.glide(3), 200)
    expected = sounds.analyse([song]).hertz
    np.testing.assert_allclose(sounds.analyse([song * np.float32(gain)]).hertz, expected, rtol=1e-3)


@pytest.mark.parametrize("count", [44_099, 44_100, 44_101, 44_688])
def test_there_is_a_frame_for_each_hop(count):
    found = sounds.analyse([sounds.sing(sounds.glide(2))[:count]])
    assert len(found.hertz) == -(-count // 588)


def test_joins_do_not_show_in_the_pitch(monkeypatch):
    melody = sounds.glide(37) * (np.arange(3700) % 500 < 430)
    parts = np.array_split(sounds.sing(melody, 200), 23)
    whole, blocks = sounds.analyse(parts), []
    monkeypatch.setattr(interface, "BLOCK_SECONDS", 12)
    joined = sounds.analyse(parts, on_block=lambda: blocks.append(1))
    assert len(blocks) == 3
    np.testing.assert_allclose(joined.hertz, whole.hertz, rtol=1e-3)
    assert joined.timbre.shape == whole.timbre.shape


def test_a_drone_alone_is_unvoiced_and_a_long_sa_is_not():
    melody = sounds.glide(12)
    melody[300:900] = 200 * 2 ** (np.sin(np.arange(600) / 9) * 6 / 1200)
    song, alone = sounds.sing(melody, 200), 0.1 * sound.drone(200, 12 * SAMPLE_RATE)
    by_second = sounds.analyse([song, alone, song]).hertz.reshape(36, -1)
    assert np.mean(by_second[12:24] > 0) < 0.1
    assert np.mean(np.abs(by_second[3:9] - 200) < 5) > 0.9


def test_the_pitch_keeps_to_the_range_that_is_set():
    melody = sounds.glide(4)
    duet = sounds.sing(melody) + sounds.sing(melody[::-1] * 2.7)
    low = sounds.analyse([duet], highest_hz=400, voicing_threshold=0.05)
    high = sounds.analyse([duet], lowest_hz=500, voicing_threshold=0.05)
    assert low.hertz.max() <= 400 < 500 <= high.hertz[high.hertz > 0].min()
    assert np.median(sounds.cents_off(low, melody)) < 20
    assert np.median(sounds.cents_off(high, melody[::-1] * 2.7)) < 20


@pytest.mark.parametrize(
    ("first_string", "svaras"),
    [(3 / 4, [0, 200, 400, 700, 900, 1200]), (2 / 3, [0, 300, 500, 800, 1000, 1200])],
    ids=["pa", "ma"],
)
def test_the_tonic_is_found_under_either_tuning_of_the_tanpura(first_string, svaras, monkeypatch):
    monkeypatch.setattr(sound, "_STRINGS", ((first_string, 1), *sound._STRINGS[1:]))
    cents = np.random.default_rng(0).choice(svaras, 30).repeat(40)
    found = sounds.analyse([sounds.sing(150 * 2 ** (cents / 1200), 150)])
    assert settle_octave(found.drone_hz, found.hertz) == pytest.approx(150, rel=0.005)


def test_a_melody_with_no_drone_leaves_the_tonic_to_be_estimated():
    hiss = np.random.default_rng(0).normal(0, 1e-3, 20 * SAMPLE_RATE).astype("f")
    assert sounds.analyse([sounds.sing(sounds.glide(20)) + hiss]).drone_hz is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("audio", "reference", "least"),
    [
        ("concerts/vanajaksha-ninne-kori", "concerts/pitch/vanajaksha-ninne-kori", 0.85),
        ("concerts/stems/bhuvini-mix", "concerts/stems/pitch/bhuvini-vocal", 0.85),
        ("audio/bhupali-calan", "audio/pitch/bhupali-calan", 0.97),
    ],
)
def test_real_singing_that_it_was_not_trained_on(data, audio, reference, least):
    hertz = sounds.analyse([sounds.read(data / f"{audio}.mp3")[0]]).hertz
    found = np.c_[np.arange(len(hertz)) * spectrogram.HOP_SECONDS, hertz]
    assert benchmark.agreement(found, np.loadtxt(data / f"{reference}.tsv.gz")) > least
