"""This module builds the table `seeds`, and gives the seeds their numbers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.melody.geometry import Geometry
from melodask.results.reader import RunReader
from melodask.results.tables.parts import (
    DISTANCE,
    NUMBER,
    TEXT,
    WHOLE,
    PartColumns,
    Parts,
    parts_from,
    to_seconds,
)
from melodask.store.ledger import RecordingEntry
from melodask.store.schema import SEEDS

SPAN_AND_DISTANCE = {"start": NUMBER, "end": NUMBER, "distance": DISTANCE}
_TYPES = {"seed": WHOLE, "recording": TEXT, "pair": WHOLE, **SPAN_AND_DISTANCE, "rms_cents": NUMBER}


class RecordingSeeds(NamedTuple):
    """These are one recording's seeds, which are numbered on from those of the one before."""

    entry: RecordingEntry
    first_number: int
    positions: NDArray[np.int64]


def numbered_seeds(reader: RunReader) -> Iterator[RecordingSeeds]:
    """This function yields the seeds of each recording that was mined."""
    number = 1
    for entry in reader.entries.values():
        positions = reader.store.facts(entry.units["seeds"], SEEDS)["positions"]
        yield RecordingSeeds(entry, number, np.array(positions, np.int64))
        number += len(positions)


def distance_columns(distances: NDArray[np.float32], window_samples: int) -> PartColumns:
    """This function gives the distances, and each as the RMS difference of a sample, in cents."""
    rms = np.sqrt(distances.astype(np.float64) / window_samples)
    return {"distance": distances, "rms_cents": np.round(rms, 2)}


def seeds(reader: RunReader) -> Parts:
    """This function gives two rows for each seed pair."""
    rate_hz, window = reader.settings.contour.rate_hz, Geometry.of(reader.settings).window

    def parts() -> Iterator[PartColumns]:
        for entry, first_number, positions in numbered_seeds(reader):
            frames = reader.store.read(entry.units["candidates"])["frame"]
            distances = reader.store.read(entry.units["seeds"])["distance"].repeat(2)
            yield {
                "seed": first_number + np.arange(len(positions)),
                "recording": [entry.id] * len(positions),
                "pair": np.arange(len(positions)) // 2 + 1,
                "start": to_seconds(frames[positions], rate_hz),
                "end": to_seconds(frames[positions + window - 1] + 1, rate_hz),
                **distance_columns(distances, window),
            }

    return parts_from(_TYPES, parts())
