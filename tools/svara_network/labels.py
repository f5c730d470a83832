"""This module reads the labelled recordings in ../shared/data, and deals their ragas into folds."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
import pandas

from benchmarks.support.oracle import SHARED
from melodask.io.formats.pitch import PitchTrack
from melodask.melody.ragas import built_in_ragas
from melodask.melody.scale import LETTERS, Scale
from melodask.melody.smoothing import Cents
from melodask.results.contours import smooth_track
from melodask.settings import Settings

COLLECTIONS = {
    "varnam": "carnatic",
    "sancaras": "carnatic",
    "saraga-carnatic": "carnatic",
    "hindustani": "hindustani",
}
# Each fold is left out in turn, in the manifests' spellings. A Todi of either tradition is in one.
FOLDS = (
    ("ritigaula", "riti-gaula", "kalyani", "ahir-bhairav", "gavati"),
    ("bhairavi", "sahana", "kamas", "saurashtram", "bhimpalasi"),
    ("abhogi", "sri", "malkauns", "todi", "thodi"),
)


class Recording(NamedTuple):
    """A recording has its raga as the manifest spells it, that raga's scale, and its contour."""

    raga: str
    scale: Scale
    cents: Cents


class Label(NamedTuple):
    """A label is one svara or a phrase, in seconds, with its letters as a musician wrote them."""

    recording: str
    start: float
    end: float
    label: str

    @property
    def degrees(self) -> list[int]:
        return [LETTERS.index(letter) for letter in self.label.upper() if letter in LETTERS]


@functools.cache
def _manifest() -> pandas.DataFrame:
    tables = {
        name: pandas.read_csv(SHARED / "data" / name / "manifest.csv") for name in COLLECTIONS
    }
    return pandas.concat(rows.assign(folder=name) for name, rows in tables.items()).set_index("id")


@functools.cache
def read_recording(name: str) -> Recording:
    """This function returns a recording with the contour that a run would give it."""
    row = _manifest().loc[name]
    frames = pandas.read_csv(SHARED / "data" / row.folder / row.pitch, sep="\t", header=None)
    seconds, hertz = frames.to_numpy().T
    track = PitchTrack(seconds, np.where(hertz > 0, hertz, np.nan), "hz")
    raga = built_in_ragas().find(row.raga, COLLECTIONS[row.folder])
    return Recording(row.raga, raga.scale, smooth_track(track, row.tonic_hz, [], Settings()))


def read_labels(file: str, left_out: tuple[str, ...] = ()) -> list[Label]:
    """This function returns a file's labels that have svaras, in order, but for some ragas."""
    rows = pandas.read_csv(SHARED / "data" / file, keep_default_na=False)
    ragas = _manifest()["raga"].to_dict()
    labels = sorted(map(Label._make, rows.itertuples(index=False)))
    return [label for label in labels if label.degrees and ragas[label.recording] not in left_out]


def fold_of(raga: str) -> int:
    """This function returns the number of the fold that holds a raga."""
    return next(number for number, ragas in enumerate(FOLDS) if raga in ragas)
