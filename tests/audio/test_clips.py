"""These tests save clips whose samples are not what a file can hold."""

import numpy as np
import pytest

from melodask import Clip
from tests.support import sounds


@pytest.mark.parametrize("name", ["a.wav", "a.mp3"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_loud_samples_of_any_float_are_clipped(tmp_path, name, dtype):
    tone = 1.5 * np.sin(np.arange(40_000, dtype=dtype) * 0.015)
    Clip(tone[::2]).save(tmp_path / name)
    samples, _ = sounds.read(tmp_path / name)
    assert np.std(samples - tone[::2].clip(-1, 1)) < (1e-4 if name == "a.wav" else 0.06)
