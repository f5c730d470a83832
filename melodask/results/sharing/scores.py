"""This module scores each two recordings of a run from its stored units. It reads no contour."""

from __future__ import annotations

import threading
import weakref
from typing import NamedTuple

import numpy as np

from melodask.melody.smoothing import RATE_HZ
from melodask.methods.comparison import sharing
from melodask.methods.comparison.sharing import Numbers
from melodask.results.levels import LEVELS, Level
from melodask.results.reader import RunReader
from melodask.results.transcriptions import read_transcription

_LOCK = threading.Lock()  # Two pages at once would each do the work.


class Scores(NamedTuple):
    """Each of these has a row and a column for each of the run's recordings."""

    score: Numbers
    covered: Numbers  # the share of the row's phrases that the column has too
    sequences: Numbers  # how alike their sequences of svaras are


_KEPT: weakref.WeakKeyDictionary[RunReader, Scores] = weakref.WeakKeyDictionary()


def scores_of(reader: RunReader) -> Scores:
    """This function returns a run's scores, and keeps them for as long as the reader lives."""
    with _LOCK:
        if reader not in _KEPT:
            reader.require("phrases", purpose="'sharing'")
            _KEPT[reader] = _compute(reader)
        return _KEPT[reader]


def has_scores(reader: RunReader) -> bool:
    """This function tells whether `scores_of` would answer at once."""
    return reader in _KEPT


def read_shares(reader: RunReader, level: Level) -> Numbers | None:
    """This function returns one level's linked shares, or None if the run lacks that level."""
    if (unit := reader.groups_unit_of(level.kind)) is None:
        return None
    inputs = reader.store.inputs(unit, level.kind)
    seconds = [
        np.bincount(cuts["family"], (cuts["end"] - cuts["start"]) / RATE_HZ)
        for cuts in map(reader.store.read, inputs["cuts"])
    ]
    blocks = list(map(reader.store.read, inputs["links"]))
    first, second, ratio = (
        np.concatenate([block[name] for block in blocks]) for name in ("first", "second", "ratio")
    )
    recordings = np.arange(len(seconds)).repeat(list(map(len, seconds)))
    links = first, second, ratio.astype(np.float64)
    return sharing.linked_shares(recordings, np.concatenate(seconds), links, len(seconds))


def _compute(reader: RunReader) -> Scores:
    shares = [each for level in LEVELS if (each := read_shares(reader, level)) is not None]
    if not shares:  # The run has no recordings.
        return Scores(*np.zeros((3, 0, 0)))
    notes = (read_transcription(reader, name).notes for name in reader.entries)
    likeness = sharing.sequence_likeness([sharing.svara_sequences(n.semitones) for n in notes])
    return Scores(sharing.sharing_scores(shares, likeness), shares[0], likeness)
