"""This module writes a collection with one phrase planted at known places, speeds and pitches."""

from typing import NamedTuple

import numpy as np

from melodask import Query

SECONDS = 2.4
TONICS_HZ = {"one": 150, "=two": 180, "three": 210, "hush": 150}


class Place(NamedTuple):
    """A place is an occurrence in seconds, with its stretch in time and its shift in cents."""

    recording: str
    start: float
    end: float
    stretch: float = 1
    shift: float = 0


QUERY, SAME, FASTER, SLOW, OCTAVE, FIFTH, ELSEWHERE = PLACES = [
    Place(name, start, start + SECONDS * stretch, stretch, shift)
    for name, start, stretch, shift in [
        ("one", 5, 1, 0),
        ("one", 30, 1, 0),
        ("=two", 10, 0.85, 0),
        ("=two", 25, 2, 0),
        ("=two", 40, 1, 1200),
        ("one", 45, 1, 700),
        ("three", 20, 1, 0),
    ]
]
PLANTED_QUERY = Query(*QUERY[:3])
QUERY_OPTIONS = ("--recording", "one", "--start", QUERY.start, "--end", QUERY.end)


def phrase(stretch=1):
    """This function returns the planted phrase in cents at 100 Hz, `stretch` times as long."""
    turns = [0, 400, 200, 700, 700, 400, 900, 500, 1200, 700, 900, 200]
    positions = np.linspace(0, len(turns) - 1, round(100 * SECONDS * stretch))
    eased = np.floor(positions) + (1 - np.cos(np.pi * (positions % 1))) / 2
    return np.interp(eased, range(len(turns)), turns)


def write_pitch(path, cents, tonic_hz):
    """This function writes cents at 100 Hz as a pitch file in Hz, and returns its path."""
    hertz = np.nan_to_num(tonic_hz * 2 ** (cents / 1200))
    np.savetxt(path, np.column_stack([np.arange(len(cents)) / 100, hertz]), "%.3f", "\t")
    return path


def write_collection(folder):
    """This function writes the recordings and their manifest, and returns their folder."""
    folder.mkdir()
    rng, rows = np.random.default_rng(0), "id,pitch,tonic_hz,raga,artist\n"
    for number, (name, tonic_hz) in enumerate(TONICS_HZ.items()):
        turns = rng.choice([-300, 0, 200, 400, 500, 700, 900, 1200], 300)
        cents = np.interp(range(6000), np.cumsum(rng.integers(12, 40, 300)), turns)
        cents[1500:1800] = np.nan
        for place in (place for place in PLACES if place.recording == name):
            occurrence = phrase(place.stretch) + place.shift
            cents[round(place.start * 100) :][: len(occurrence)] = occurrence
        cents += rng.normal(0, 6, len(cents)) * (np.nan if name == "hush" else 1)
        write_pitch(folder / f"{number}.tsv", cents, tonic_hz)
        rows += f"{name},{number}.tsv,{tonic_hz},{'Tōdi' if number > 1 else 'kalyani'},v{number}\n"
    (folder / "manifest.csv").write_text(rows, encoding="utf-8")
    return folder


def places_of(table, slack_seconds=0.2):
    """This function returns the planted place of each row of results, or None where it has none."""

    def is_at(row, place):
        gap = max(abs(row.start - place.start), abs(row.end - place.end))
        return row.recording.removeprefix("'") == place.recording and gap <= slack_seconds

    return [
        next((place for place in PLACES if is_at(row, place)), None) for row in table.itertuples()
    ]
