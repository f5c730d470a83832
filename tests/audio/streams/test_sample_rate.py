"""These tests read sample rates from headers."""

import numpy as np
import pytest

from melodask import InputError
from melodask.audio.decoding import AudioFile
from melodask.audio.streams.sample_rate import read_sample_rate
from tests.support import sounds


@pytest.mark.parametrize("name", sounds.FORMATS)
def test_each_format_has_its_own_rate(tmp_path, name):
    path = sounds.write(tmp_path / name, np.zeros(8820), *sounds.FORMATS[name])
    assert read_sample_rate(path) == sounds.FORMATS[name][1]


@pytest.mark.parametrize("name", ["speech.opus", "speech.webm", "speech.mp4"])
def test_opus_is_at_48_khz_whatever_was_encoded(tmp_path, name):
    path = sounds.write(tmp_path / name, np.zeros(8820), "libopus", 16_000)
    assert read_sample_rate(path) == AudioFile(path).sample_rate_hz == 48_000


def test_other_content_is_an_input_error(tmp_path):
    (tmp_path / "x.wav").write_text("not audio")
    with pytest.raises(InputError, match=r"x\.wav: is not audio"):
        read_sample_rate(tmp_path / "x.wav")
