"""These tests cover training a tani model, and reading it back from its file."""

import json

import numpy as np
import pytest

from melodask import InputError
from melodask.audio import tani
from melodask.audio.tani_training import train_model
from melodask.audio.timbre import FEATURES


def test_a_model_is_plain_numbers_that_come_back(tmp_path):
    rng = np.random.default_rng(0)
    timbre = rng.gamma(2, 50, (300, len(FEATURES)))
    is_solo = timbre[:, 3] > timbre[:, 20]
    model = train_model(timbre, is_solo, list(FEATURES))
    assert np.mean((model.log_odds(timbre) > 0) == is_solo) > 0.9
    (tmp_path / "m.json").write_text(model.as_json("a test"))
    reloaded = tani.read_model(tmp_path / "m.json")
    np.testing.assert_allclose(reloaded.log_odds(timbre), model.log_odds(timbre), atol=0.01)
    stored = json.loads(model.as_json(""))
    for fault in ({"output": [1]}, {"features": ["x"]}, {"hidden": None}, {"format": 2}):
        (tmp_path / "m.json").write_text(json.dumps(stored | fault))
        with pytest.raises(InputError, match=r"m\.json: is not a model"):
            tani.read_model(tmp_path / "m.json")
