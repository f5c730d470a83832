"""This module writes two recordings of a line of two phrases, sometimes with a changed figure."""

import shutil

import numpy as np

from melodask.results.reader import RunReader
from melodask.stages.phrases.spelling import spell_groups
from melodask.stages.unit import Unit
from melodask.store.schema import PASSAGE_GROUPS, PHRASE_SPELLINGS
from melodask.store.units import Result
from tests.support import repertoire
from tests.support.repertoire import MOHANAM

NOTE_SAMPLES, BREATH = 35, np.full(25, np.nan)
_OPENING = [0, 2, 4, 7, 9, 12, 9, 7]
_PLAIN, _VARIED = [4, 7, 4, 2, 0, -3, 0, 2, 4, 2], [4, 7, 4, 2, 9, 12, 0, 2, 4, 2]
CHANGE_SECONDS = (4.4, 5.1)  # from the line's start


def _line(closing):
    first, second = (
        np.convolve(100 * np.repeat(notes, NOTE_SAMPLES), np.ones(5) / 5, "valid")
        for notes in (_OPENING, closing)
    )
    return np.concatenate([first, BREATH, second])


_LINES = [("plain", _line(_PLAIN))] * 5 + [("varied", _line(_VARIED))] * 2
RECORDINGS = [
    ("=one", MOHANAM, _LINES, {"raga": "mohanam", "artist": "Asha", "title": "<i>Ninnu</i>"}),
    ("two", MOHANAM, _LINES, {"raga": "mohanam", "artist": "Bala"}),
]


def write(folder):
    """This function writes the collection, and returns the planted lines in order."""
    return repertoire.write(folder, RECORDINGS, between=(2, 3))


def make_passages(run, lines):
    """This function replaces a run's passages with one group of these lines, and spells them.

    So the tests of what is shown do not depend on where the method cuts.
    """
    reader = RunReader.open(run.path)
    store, groups = reader.store, reader.groups_unit_of(PASSAGE_GROUPS)
    records = [store.require(name) for name in (groups, reader.spellings_unit_of(groups))]
    for record in records:
        shutil.rmtree(run.path / record.unit.replace("-", "/"))
    columns = {
        "group": [0] * len(lines),
        "recording": list(map(list(reader.entries).index, lines["recording"])),
        **{time: np.rint(100 * lines[time]).astype(int) for time in ("start", "end")},
        "tie": [1] * len(lines),
        "is_representative": np.arange(len(lines)) == 2,
        "score": [1],
        "notes": [1],
        "semitones": [0],
    }
    store.write(PASSAGE_GROUPS, records[0].inputs, Result(columns, records[0].facts))
    unit = Unit(PHRASE_SPELLINGS, records[1].inputs, "spellings")
    store.write(unit.kind, unit.inputs, spell_groups(store, unit))
