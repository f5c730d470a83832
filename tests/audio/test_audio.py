"""Pitch, tonic and percussion solos, from sound."""

import csv
import itertools
import json

import numpy as np
import pytest

from melodask import InputError
from melodask.audio import tani
from melodask.audio.blocks import cut_blocks, find_seam
from melodask.audio.decoding import SAMPLE_RATE
from melodask.audio.extractors import interface, melodia
from melodask.audio.tani_training import train_model
from melodask.audio.timbre import FEATURES, describe_timbre
from melodask.melody.tonic import settle_octave
from tests.support import sounds

EXTRACTORS = ["network", pytest.param("melodia", marks=sounds.needs_essentia)]


@pytest.fixture
def short_blocks(monkeypatch):
    monkeypatch.setattr(interface, "BLOCK_SECONDS", 4)
    monkeypatch.setattr(interface, "MARGIN_SECONDS", 2)


@sounds.needs_essentia
def test_melodias_pitch_is_that_of_essentias_documented_classes():
    import essentia.standard as standard

    melody = sounds.glide(6)
    samples = sounds.sing(melody, 200)
    found = sounds.analyse([samples], "melodia")
    documented = standard.PredominantPitchMelodia(frameSize=2048, hopSize=196)
    expected, _ = documented(standard.EqualLoudness()(samples))
    np.testing.assert_array_equal(found.hertz, expected[: len(found.hertz)])
    assert np.median(sounds.cents_off(found, melody)) < 8
    assert settle_octave(found.drone_hz, found.hertz) == pytest.approx(200, rel=0.01)


@sounds.needs_essentia
def test_joins_do_not_show_in_melodias_pitch(request):
    # It repeats, so that each block sets the same threshold for voicing as the whole.
    melody = 300 * 2 ** (np.sin(np.arange(1700) * 2 * np.pi / 50) / 8)
    parts = np.array_split(sounds.sing(melody), 23)
    whole = sounds.analyse(parts, "melodia")
    request.getfixturevalue("short_blocks")
    blocks = []
    joined = sounds.analyse(parts, "melodia", on_block=lambda: blocks.append(1))
    assert len(blocks) == 4
    np.testing.assert_array_equal(joined.hertz, whole.hertz)
    assert sounds.cents_off(joined, melody)[10:-10].max() < 30
    assert joined.timbre.shape == whole.timbre.shape == (9, len(FEATURES))


@pytest.mark.parametrize("extractor", EXTRACTORS)
def test_a_block_of_faint_hum_has_no_melody(extractor, short_blocks):
    song = sounds.sing(sounds.glide(4))
    found = sounds.analyse([song, np.tile(song, 2) / 1000, np.tile(song, 2) * 0], extractor)
    first = int(extractor == "network")  # Its first frame is centred on the fading in.
    assert found.hertz[first : round(3.911 / found.hop_seconds)].all()
    assert not found.hertz[round(4.089 / found.hop_seconds) :].any()


@pytest.mark.parametrize("extractor", EXTRACTORS)
@pytest.mark.parametrize("count", [1, 100, 1000, 3000])
def test_audio_too_short_for_a_melody_has_none(count, extractor):
    samples = sounds.sing(sounds.glide(1))[500 : 500 + count]
    assert not sounds.analyse([samples], extractor).hertz.any()


@sounds.needs_essentia
def test_our_timbre_is_essentias():
    rng = np.random.default_rng(0)
    parts = [sounds.sing(sounds.glide(3), 200), sounds.drum(3), np.zeros(100_000)]
    samples = np.concatenate(parts)
    samples = np.float32(samples + rng.normal(0, 1e-3, len(samples)) * (samples != 0))
    theirs = describe_timbre(samples, melodia.measure_frames)
    np.testing.assert_allclose(describe_timbre(samples), theirs, rtol=2e-3, atol=1e-3)


def test_blocks_own_every_sample_once_and_none_is_short():
    rng = np.random.default_rng(0)
    for total in range(1, 400, 7):
        samples = np.arange(total, dtype=np.float32)
        blocks = list(cut_blocks(np.array_split(samples, rng.integers(1, 30)), 40, 6))
        assert list(np.concatenate([b.samples[b.own] for b in blocks])) == list(samples)
        for start, held, own in blocks:
            assert list(held) == list(samples[max(start + own.start - 6, 0) : start + own.stop + 6])
            assert min(total, 20) <= own.stop - own.start < 60


def test_a_seam_is_where_two_blocks_agree():
    earlier, later = np.full(4500, 200, "f"), np.full(4500, 400, "f")
    later[[1300, 1301]] = later[2800:3100] = 200
    assert 2900 < find_seam(earlier, later) < 3000


def test_smoothing_finds_the_best_labels():
    rng = np.random.default_rng(0)
    for _ in range(60):
        odds, shortest = rng.uniform(-3, 3, 8), rng.choice([0, 2, 4, 6])

        def worth(labels, odds=odds, shortest=shortest):
            changes = np.abs(np.diff([0, *labels, 0])).sum()
            return odds @ labels - 0.75 * max(shortest - 1, 0) * changes

        best = max(map(worth, itertools.product((0, 1), repeat=8)))
        assert worth(tani.smooth(odds, shortest).astype(int)) == pytest.approx(best)


def test_a_solo_must_last_as_long_as_asked():
    odds = np.repeat([-9, 9, -9, 9, -9], [10, 4, 10, 5, 10])
    assert tani.find_solos(odds, 10) == [(48, 58)]
    assert tani.find_solos(odds, 8) == [(20, 28), (48, 58)]


@pytest.mark.parametrize("tonic_hz", [None, 200])
def test_the_default_model_tells_a_drum_from_a_voice_with_rests(tonic_hz):
    melody = sounds.glide(20)
    melody[np.arange(len(melody)) % 300 > 220] = 0
    song = sounds.sing(melody, tonic_hz)
    timbre = describe_timbre(np.concatenate([song, sounds.drum(20), song]))
    odds = tani.read_model(tani.DEFAULT_MODEL).log_odds(timbre)
    assert tani.find_solos(odds, 10) == [(20, 40)]


def test_a_model_is_plain_numbers_that_come_back(tmp_path):
    rng = np.random.default_rng(0)
    timbre = rng.gamma(2, 50, (300, len(FEATURES)))
    is_solo = timbre[:, 3] > timbre[:, 20]
    model = train_model(timbre, is_solo, list(FEATURES))
    assert np.mean((model.log_odds(timbre) > 0) == is_solo) > 0.9
    (tmp_path / "m.json").write_text(model.as_json("a test"))
    again = tani.read_model(tmp_path / "m.json")
    np.testing.assert_allclose(again.log_odds(timbre), model.log_odds(timbre), atol=0.01)
    stored = json.loads(model.as_json(""))
    for fault in ({"output": [1]}, {"features": ["x"]}, {"hidden": None}, {"format": 2}):
        (tmp_path / "m.json").write_text(json.dumps(stored | fault))
        with pytest.raises(InputError, match=r"m\.json: is not a model"):
            tani.read_model(tmp_path / "m.json")


@pytest.mark.slow
@pytest.mark.parametrize("extractor", EXTRACTORS)
def test_real_audio_gets_its_tonic_and_keeps_its_singing(data, extractor):
    """The first 30 s of each; benchmarks/tonic.py and benchmarks/tani.py take the whole."""
    model = tani.read_model(tani.DEFAULT_MODEL)
    with (data / "audio/manifest.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["id"].endswith(("minute", "i-calan"))]
    assert len(rows) == 2
    for row in rows:
        found = sounds.analyse(
            [sounds.read(data / "audio" / row["audio"])[0][: 30 * SAMPLE_RATE]], extractor
        )
        tonic_hz = settle_octave(found.drone_hz, found.hertz)
        assert abs(1200 * np.log2(tonic_hz / float(row["tonic_hz"]))) < 30
        assert tani.find_solos(model.log_odds(found.timbre), 10) == []
