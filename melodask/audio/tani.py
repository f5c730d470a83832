"""This module finds percussion solos (tani) from the timbre of each 2 s, smoothed over time.

A model is a small neural network from scikit-learn, kept as JSON numbers: loading one runs no
code, and needs no particular version of any library.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.audio.timbre import FEATURES, SEGMENT_SECONDS
from melodask.errors import InputError
from melodask.io.text.reading import read_text

DEFAULT_MODEL = Path(__file__).with_name("tani_model.json")
_FORMAT = "melodask-tani-model-1"
_LARGEST_LOG_ODDS = 3.0  # one unusual segment must not outvote its neighbours
_LEAST_VARIANCE = 1e-6

Floats = NDArray[np.float64]


class TaniModel(NamedTuple):
    """A tani model is a network with one hidden layer, over the named features of timbre."""

    features: list[str]
    hidden: Floats  # a row for each feature and one for the bias; a column for each hidden unit
    output: Floats  # a weight for each hidden unit, and the bias

    def log_odds(self, timbre: Floats) -> Floats:
        """This method returns the log-odds that each segment is part of a solo."""
        units = model_inputs(timbre, self.features) @ self.hidden[:-1] + self.hidden[-1]
        odds: Floats = np.maximum(units, 0) @ self.output[:-1] + self.output[-1]
        return odds

    def as_json(self, credit: str) -> str:
        """This method returns the text of a model file. `credit` says what it was trained on."""

        def round_weights(row: Floats) -> list[float]:
            return [float(f"{weight:.6g}") for weight in row]

        fields = {"format": _FORMAT, "credit": credit, "features": self.features}
        weights = {
            "hidden": list(map(round_weights, self.hidden)),
            "output": round_weights(self.output),
        }
        entries = (fields | weights).items()
        lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries)
        return "{\n" + ",\n".join(lines) + "\n}\n"


def read_model(path: Path) -> TaniModel:
    """This function reads a model file, and raises `InputError` if it is not one."""
    try:
        stored: dict[str, Any] = json.loads(read_text(path))
        hidden, output = (np.array(stored[key], np.float64) for key in ("hidden", "output"))
        if (
            stored["format"] == _FORMAT
            and set(stored["features"]) <= set(FEATURES)
            and output.ndim == 1
            and hidden.shape == (len(stored["features"]) + 1, len(output) - 1)
            and np.isfinite([hidden.sum(), output.sum()]).all()
        ):
            return TaniModel(list(stored["features"]), hidden, output)
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError(f"{path}: is not a model from `melodask calibrate tani`")


def model_inputs(timbre: Floats, features: list[str]) -> Floats:
    """The result has the named columns, with variances as logarithms since they span decades."""
    columns = timbre[:, [FEATURES.index(name) for name in features]]
    is_variance = [name.endswith("_var") for name in features]
    return np.where(is_variance, np.log(np.abs(columns) + _LEAST_VARIANCE), columns)


def find_solos(log_odds: Floats, shortest_seconds: float) -> list[tuple[float, float]]:
    """This function returns the start and end of each solo, in seconds."""
    edges = np.flatnonzero(np.diff(smooth(log_odds, shortest_seconds), prepend=False, append=False))
    return [(float(start), float(end)) for start, end in edges.reshape(-1, 2) * SEGMENT_SECONDS]


def smooth(log_odds: Floats, shortest_seconds: float) -> NDArray[np.bool_]:
    """This function returns the likeliest labels when each change has a penalty (Viterbi).

    The penalty is such that the clearest solo must last `shortest_seconds`, and a doubtful one
    longer. Unlike a median filter's, the edges then stay where the sound changes.

    >>> smooth(np.array([-3, 3, -3, -3, 3, 3, -1, 3, 3, -3.0]), 4).astype(int)
    array([0, 0, 0, 0, 1, 1, 1, 1, 1, 0])
    """
    penalty = _LARGEST_LOG_ODDS * max(shortest_seconds / SEGMENT_SECONDS - 0.5, 0) / 2
    margins = np.empty(len(log_odds))  # of the best path that ends in a solo, over the best other
    margin = -penalty
    clipped = np.clip(log_odds, -_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS)
    for index, evidence in enumerate(clipped.tolist()):
        margins[index] = margin = min(max(margin, -penalty), penalty) + evidence
    is_solo, state = np.empty(len(log_odds), bool), False
    for index in reversed(range(len(margins))):
        is_solo[index] = state = margins[index] > (-penalty if state else penalty)
    return is_solo
