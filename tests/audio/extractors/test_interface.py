"""These tests cover what every pitch extractor must do."""

import csv
import pkgutil

import numpy as np
import pytest

from melodask.audio import tani
from melodask.audio.decoding import SAMPLE_RATE
from melodask.melody.tonic import settle_octave
from melodask.settings import PitchSettings
from melodask.settings.extractors import EXTRACTORS
from tests.support import sounds

EXTRACTOR_NAMES = ["network", pytest.param("melodia", marks=sounds.needs_essentia)]


def test_the_setting_names_every_extractor():
    for name, extractor in EXTRACTORS.items():
        assert PitchSettings(extractor=name.upper()).extractor == name
        assert callable(pkgutil.resolve_name(extractor.analyse))


@pytest.mark.parametrize("extractor", EXTRACTOR_NAMES)
def test_a_block_of_faint_hum_has_no_melody(extractor, short_blocks):
    song = sounds.sing(sounds.glide(4))
    analysis = sounds.analyse([song, np.tile(song, 2) / 1000, np.tile(song, 2) * 0], extractor)
    first = int(extractor == "network")  # Its first frame is centred on the fading in.
    assert analysis.hertz[first : round(3.911 / analysis.hop_seconds)].all()
    assert not analysis.hertz[round(4.089 / analysis.hop_seconds) :].any()


@pytest.mark.parametrize("extractor", EXTRACTOR_NAMES)
@pytest.mark.parametrize("count", [1, 100, 1000, 3000])
def test_audio_too_short_for_a_melody_has_none(count, extractor):
    samples = sounds.sing(sounds.glide(1))[500 : 500 + count]
    assert not sounds.analyse([samples], extractor).hertz.any()


@pytest.mark.slow
@pytest.mark.parametrize("extractor", EXTRACTOR_NAMES)
def test_real_audio_gets_its_tonic_and_keeps_its_singing(real_data, extractor):
    """This test takes the first 30 s of each. `benchmarks.quality` scores the whole."""
    model = tani.read_model(tani.DEFAULT_MODEL)
    with (real_data / "audio/manifest.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["id"].endswith(("minute", "i-calan"))]
    assert len(rows) == 2
    for row in rows:
        analysis = sounds.analyse(
            [sounds.read(real_data / "audio" / row["audio"])[0][: 30 * SAMPLE_RATE]], extractor
        )
        tonic_hz = settle_octave(analysis.drone_hz, analysis.hertz)
        assert abs(1200 * np.log2(tonic_hz / float(row["tonic_hz"]))) < 30
        assert tani.find_solos(model.log_odds(analysis.timbre), 10) == []
