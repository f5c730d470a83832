"""This module writes a collection of both traditions, with phrases whose svaras are known.

Its run's own tradition is Carnatic. One recording has no raga.
"""

import numpy as np
import pandas

from tests.support import repertoire

KALYANI, SANKARABHARANAM = (0, 2, 4, 6, 7, 9, 11), (0, 2, 4, 5, 7, 9, 11)
KANAKANGI, BHIMPALASI = (0, 1, 2, 5, 7, 8, 9), (0, 2, 3, 5, 7, 9, 10)
SETTINGS = {"seeds.pairs": 8}


def _sung(scale, octave=0):
    """This function returns G M D N S' N P M G R in a scale of seven svaras, as cents."""
    semitones = [(*scale, 12)[degree] for degree in (2, 3, 5, 6, 7, 6, 4, 3, 2, 1)]
    return np.convolve(100 * np.repeat(semitones, 36), np.ones(5) / 5, "valid") + 1200 * octave


def _recording(name, scale, raga, tradition="", octaves=(0, 0)):
    phrases = [("low" if octave else "middle", _sung(scale, octave)) for octave in octaves]
    return name, scale, phrases, {"raga": raga, "tradition": tradition, "artist": name[0]}


RECORDINGS = [
    _recording("kalyani", KALYANI, "Kalyani", octaves=(0, 0, -1)),
    _recording("sankara", SANKARABHARANAM, "Sankarabharanam"),
    _recording("kanakangi", KANAKANGI, "Kanakangi"),
    _recording("yaman", KALYANI, "Yaman", "Hindustani", octaves=(0, 0, -1)),
    _recording("bhimpalasi", BHIMPALASI, "Bhimpalasi", "Hindustani"),
    _recording("nameless", KALYANI, ""),
    ("mohanam", repertoire.MOHANAM, [], {"raga": "Mohanam", "artist": "m"}),
]
PHRASE = "gmdnsnpmgr"


def write(folder):
    """This function writes the collection, and returns the planted occurrences."""
    return repertoire.write(folder, RECORDINGS, between=(3, 4))


def planted_in(run):
    """This function returns the planted occurrences, from the file beside the run."""
    return pandas.read_csv(run.path.parent / "planted.csv")


def found_in(run, table):
    """This function returns the recording and the label of each planted occurrence in a table."""
    found = repertoire.overlapping(table, planted_in(run), least_share=0.7)
    return sorted(zip(found["recording"], found["label"], strict=True))
