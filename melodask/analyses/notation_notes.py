"""This module tells the user how notation was understood, briefly however large the search is."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from melodask.analyses.notation import Interpretation, Reading
from melodask.melody.typed.parsing import quoted
from melodask.melody.typed.resolving import write_notation, write_resolution
from melodask.wording import counted, join_first, printable

_log = logging.getLogger(__name__)
_MOST_NAMED, _MOST_READINGS, _MOST_QUERIES = 3, 4, 5


class Notes(NamedTuple):
    """These notes are about one search. Any but the first may be empty."""

    understood: str
    lacking: str  # the svaras that the searched ragas lack
    left_out: str
    inferred: str


def notes_on(interpretation: Interpretation) -> Notes:
    """This function words how notation was understood, and what could not be sought as typed."""
    sought, left_out = interpretation.sought, interpretation.left_out
    # That an inferred scale lacks a svara is no news, while others have it.
    misfits = [reading for reading in sought if reading.resolution.lacking]
    if len(misfits) < len(sought):
        misfits = [reading for reading in misfits if reading.raga]
    count = sum(len(reading.recordings) for reading in left_out)
    return Notes(
        _understood(interpretation),
        f"{_lacks(misfits)}: the nearest phrases are given all the same" if misfits else "",
        f"{counted(count, 'recording')} left out, since {_lacks(left_out)}" if left_out else "",
        _inferred(_inferred_recordings(sought)),
    )


def log_notes(interpretations: Iterable[tuple[str, Interpretation]]) -> None:
    """This function logs the notes of each kind for the first few queries, and counts the others.

    Each interpretation comes with the words that name its query.
    """
    understood, lacking, left_out, inferred = [], [], [], dict[str, None]()
    for subject, interpretation in interpretations:
        notes = notes_on(interpretation)
        understood.append(subject + notes.understood)
        lacking += [subject + notes.lacking] if notes.lacking else []
        left_out += [subject + notes.left_out] if notes.left_out else []
        inferred |= dict.fromkeys(_inferred_recordings(interpretation.sought))
    for level, messages in (
        (logging.INFO, understood),
        (logging.WARNING, lacking),
        (logging.WARNING, left_out),
        (logging.WARNING, [_inferred(list(inferred))] if inferred else []),
    ):
        shown, hidden_count = messages[:_MOST_QUERIES], len(messages) - _MOST_QUERIES
        if hidden_count > 0:
            shown[-1] += f" (and {hidden_count:,} more like it)"
        for message in shown:
            _log.log(level, "%s", printable(message))


def _understood(interpretation: Interpretation) -> str:
    notation, places = interpretation.notation, defaultdict[str, list[str]](list)
    sought = sorted(interpretation.sought, key=lambda reading: -len(reading.recordings))
    for reading in sought:
        svaras = write_resolution(notation, reading.resolution, reading.scale.tradition)
        places[svaras] += [reading.raga] if reading.raga else reading.recordings
    readings = [f"{svaras} in {join_first(names, _MOST_NAMED)}" for svaras, names in places.items()]
    written = write_notation(notation, sought[0].scale.tradition)
    octave = "in any octave" if notation[0].octave is None else "in the octaves as marked"
    return (
        f"{quoted(interpretation.text)} is read as {written} ({octave}): "
        f"{_first(readings, 'reading')}"
    )


def _lacks(readings: Sequence[Reading]) -> str:
    lacks = [
        f"{reading.raga or f'the scale of {reading.recordings[0]}'} lacks "
        f"{' and '.join(reading.resolution.lacking)}"
        for reading in readings
    ]
    return _first(lacks, "scale")


def _first(parts: Sequence[str], noun: str) -> str:
    other_count = len(parts) - _MOST_READINGS
    others = [f"and {counted(other_count, f'other {noun}')}"] if other_count > 0 else []
    return "; ".join([*parts[:_MOST_READINGS], *others])


def _inferred_recordings(readings: Iterable[Reading]) -> list[str]:
    return [name for reading in readings if not reading.raga for name in reading.recordings]


def _inferred(recordings: Sequence[str]) -> str:
    if not recordings:
        return ""
    return (
        f"the scale was inferred for {counted(len(recordings), 'recording')} with an absent or "
        f"unknown raga: {join_first(recordings, _MOST_NAMED)}"
    )
