"""This module describes three recordings with planted phrases that last from 1.8 to 9 seconds."""

import numpy as np

from tests.support.repertoire import TODI, phrase

NOTES = [0, 3, 5, 7, 10, 12, 8, 7]
STAIRS = np.convolve(100 * np.repeat(NOTES, 35), np.ones(5) / 5, "valid")
SHORT, LONG, RARE = (phrase(name, TODI, s) for name, s in (("a", 1.8), ("b", 9), ("c", 4)))
_REPEATED = [("short", SHORT), ("long", LONG), ("stairs", STAIRS)] * 3
RECORDINGS = [
    ("one", TODI, [*_REPEATED, ("rare", RARE)], {"raga": "Tōdi", "artist": "A"}),
    ("=two", TODI, [("stairs", STAIRS), ("rare", RARE)], {"raga": "todi", "artist": "B"}),
    ("three", TODI, [("stairs", STAIRS), ("high", RARE + 1200)], {"raga": "", "artist": "b"}),
]
