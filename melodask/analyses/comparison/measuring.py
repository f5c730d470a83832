"""This module measures a run's occurrences, and reads each recording once to do so."""

from __future__ import annotations

import weakref
from collections import defaultdict

import pandas

from melodask.melody.smoothing import RATE_HZ
from melodask.methods.comparison.measures import Measures, measure
from melodask.results.excerpts import Excerpts, Span
from melodask.results.reader import RunReader
from melodask.results.transcriptions import read_transcription

MEASURES = ("speed", "range", "gamaka")
NOTE_MEASURES = ("intonation", "centre", "gamaka")
_KEPT: weakref.WeakKeyDictionary[RunReader, dict[Span, Measures]] = weakref.WeakKeyDictionary()


def with_measures(excerpts: Excerpts, occurrences: pandas.DataFrame) -> pandas.DataFrame:
    """This function adds a column for each of `MEASURES` to rows of `phrases` or `passages`."""
    values = [measures[: len(MEASURES)] for measures in _measures_of(excerpts, occurrences)]
    table = pandas.DataFrame(values, occurrences.index, list(MEASURES), float)
    return occurrences.join(table.round({"speed": 3, "range": 1, "gamaka": 1}))


def sung_notes(excerpts: Excerpts, occurrences: pandas.DataFrame) -> pandas.DataFrame:
    """This function returns a row for each svara that is long enough to be measured."""
    recordings = occurrences["recording"].unique()
    names, rows = {name: excerpts.reader.svara_names(name) for name in recordings}, []
    for row, measures in zip(
        occurrences.itertuples(), _measures_of(excerpts, occurrences), strict=True
    ):
        for note in measures.notes:
            times = note.start / RATE_HZ, note.end / RATE_HZ, row.start
            svara = names[row.recording][note.pitch_class], note.pitch_class
            cents = (round(getattr(note, name), 1) for name in NOTE_MEASURES)
            rows.append((row.group, row.who, row.recording, *times, *svara, *cents))
    types = {
        **{"group": "int64", "who": str, "recording": str},
        **dict.fromkeys(("start", "end", "occurrence_start"), float),
        **{"svara": str, "semitones": "int64"},
        **dict.fromkeys(NOTE_MEASURES, float),
    }
    return pandas.DataFrame(rows, columns=list(types)).astype(types)


def _measures_of(excerpts: Excerpts, occurrences: pandas.DataFrame) -> list[Measures]:
    """This function keeps its results for as long as the reader lives."""
    kept, missing = _KEPT.setdefault(excerpts.reader, {}), defaultdict(list)
    spans = list(map(Span, *(occurrences[name].tolist() for name in Span._fields)))
    for span in spans:
        if span not in kept:
            missing[span.recording].append(span)
    for recording, own in missing.items():
        cents = excerpts.contour(recording)
        notes = read_transcription(excerpts.reader, recording).notes
        for span in own:
            samples = round(span.start * RATE_HZ), round(span.end * RATE_HZ)
            kept[span] = measure(cents, notes, *samples)
    return [kept[span] for span in spans]
