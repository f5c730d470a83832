"""This tool trains the default tani model: `python -m tools.make_tani_model`.

It learns from the paper's table of real concerts, and from synthetic sound, so that a melody on
a plain tone is not taken for a solo. It hears no real audio, which leaves all of that for tests.
"""

from __future__ import annotations

import gzip

import numpy as np
from numpy.typing import NDArray

from benchmarks.support.acoustics import in_a_hall
from benchmarks.support.oracle import SHARED
from melodask.audio import sound
from melodask.audio.tani import DEFAULT_MODEL, Floats, TaniModel
from melodask.audio.tani_training import train_model
from melodask.audio.timbre import FEATURES, describe_timbre
from melodask.demo.synthesis import HOP_SECONDS, synthesise

CREDIT = (
    "Trained on the table of tani features by Sankalp Gulati (sankalpg/Library_PythonNew, "
    "AGPL-3.0), and on synthetic sound."
)
# The table's other columns, the means and the flatness, follow a recording's level, microphones
# and codec. A model that sees them removes more of the singing in concerts that it has not heard.
MODEL_FEATURES = ["mfcc0_var", "mfcc1_var", "mfcc3_var", "mfcc11_var", "mfcc12_var", "centroid_var"]
_SYNTHETIC_CLIPS, _CLIP_SECONDS = 60, 20

LabelledTimbre = tuple[Floats, NDArray[np.bool_]]


def read_table() -> LabelledTimbre:
    """The result has the paper's rows in time order, with 0 for the features that it lacks."""
    with gzip.open(SHARED / "data/tani/features.arff.gz", "rt") as file:
        head, _, body = file.read().partition("@data")
    names = [
        _feature_name(line.split()[1]) for line in head.splitlines() if line.endswith("numeric")
    ]
    cells = np.array([line.split(",") for line in body.split()])
    timbre = np.zeros((len(cells), len(FEATURES)))
    timbre[:, list(map(FEATURES.index, names))] = cells[:, :-1].astype(float)
    return timbre, cells[:, -1] == "tani"


def _feature_name(column: str) -> str:
    special = {"vCent": "centroid_var", "vFlat": "flatness_var"}
    summary = "mean" if column[0] == "m" else "var"
    return special.get(column) or f"mfcc{int(column[1:]) - 1}_{summary}"


def synthetic_rows() -> LabelledTimbre:
    """The result has the timbre of synthetic clips, and which segments are of a drum solo."""
    rng, rows, is_solo = np.random.default_rng(1), [], []
    melodies = [performance.hertz for seed in (1, 2) for performance in synthesise(seed)]
    for clip in range(_SYNTHETIC_CLIPS):
        tonic_hz = rng.uniform(110, 240)
        if clip % 4 == 0:
            samples = sound.solo(sound.drum_strokes(tonic_hz, rng), _CLIP_SECONDS, rng)
        else:
            hertz = melodies[clip % len(melodies)][: round(_CLIP_SECONDS / HOP_SECONDS)]
            harmonics = np.arange(1, rng.choice([2, 4, 7, 13, 25])) ** -rng.uniform(0.5, 2)
            samples = sound.voice(hertz * rng.uniform(0.8, 1.4), HOP_SECONDS, harmonics.tolist())
        samples += sound.drone(tonic_hz, len(samples)) * rng.choice([0, rng.uniform(0.05, 0.3)])
        samples = in_a_hall(samples, rng) if rng.random() < 0.3 else samples
        rows.append(describe_timbre(samples * np.float32(rng.uniform(0.01, 0.2))))
        is_solo += [clip % 4 == 0] * len(rows[-1])
    return np.concatenate(rows), np.array(is_solo)


def train(real: LabelledTimbre, synthetic: LabelledTimbre) -> TaniModel:
    """This function trains a model on the real and the synthetic rows together."""
    timbre, is_solo = (np.concatenate(pair) for pair in zip(real, synthetic, strict=True))
    return train_model(timbre, is_solo, MODEL_FEATURES)


if __name__ == "__main__":
    DEFAULT_MODEL.write_text(train(read_table(), synthetic_rows()).as_json(CREDIT))
