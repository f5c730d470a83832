"""This module builds the table `svaras`."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from melodask.melody.smoothing import RATE_HZ
from melodask.results.reader import RunReader
from melodask.results.tables.parts import (
    STRETCH,
    TEXT,
    WHOLE,
    PartColumns,
    Parts,
    parts_from,
    to_seconds,
)
from melodask.results.transcriptions import read_transcription
from melodask.wording import join_first

_log = logging.getLogger(__name__)
_MOST_SCALES_NAMED, _MOST_RECORDINGS_NAMED = 10, 3


def svaras(reader: RunReader, recordings: Iterable[str] | None = None) -> Parts:
    """This function gives a row for each svara that is sung, and warns of inferred scales."""

    def parts() -> Iterator[PartColumns]:
        by_inferred_scale = defaultdict(list)
        for recording in reader.entries if recordings is None else recordings:
            transcription = read_transcription(reader, recording)
            starts, ends, semitones = transcription.notes
            pitches, places = np.unique(semitones, return_inverse=True)
            names = transcription.scale.spell(pitches.tolist()).split()
            if transcription.is_inferred and len(starts):
                scale = transcription.scale.spell(transcription.scale.pitch_classes)
                by_inferred_scale[scale].append(recording)
            yield {
                "recording": [recording] * len(starts),
                "start": to_seconds(starts, RATE_HZ),
                "end": to_seconds(ends, RATE_HZ),
                "svara": np.array(names, object)[places],
                "semitones": semitones,
                "scale": ["inferred" if transcription.is_inferred else "raga"] * len(starts),
            }
        _warn_of_inferred(by_inferred_scale)

    return parts_from(STRETCH | {"svara": TEXT, "semitones": WHOLE, "scale": TEXT}, parts())


def _warn_of_inferred(by_scale: dict[str, list[str]]) -> None:
    commonest = sorted(by_scale, key=lambda scale: -len(by_scale[scale]))
    for scale in commonest[:_MOST_SCALES_NAMED]:
        names = join_first(by_scale[scale], _MOST_RECORDINGS_NAMED)
        _log.warning(
            "%s: the raga is absent or unknown, so the scale was inferred: %s", names, scale
        )
    if others := sum(len(by_scale[scale]) for scale in commonest[_MOST_SCALES_NAMED:]):
        _log.warning(
            "the scale was inferred for %d more recordings: see the column `scale`", others
        )
