"""This module writes three ragas, each with a typical phrase, and one phrase that all share.

Each raga has four recordings, and the last of them has no label.
"""

from tests.support import repertoire
from tests.support.repertoire import HINDOLAM, MOHANAM, phrase

# The first two share a scale, so only their phrases tell them apart.
SCALES = {"Bhūpāli": MOHANAM, "deskar": MOHANAM, "=hindolam": HINDOLAM}
COMMON_PHRASE = "common", phrase("common", (0, 2, 5, 7, 9), 3.5)
TYPICAL_PHRASES = {raga: (raga, phrase(raga, scale, 3.5)) for raga, scale in SCALES.items()}
_SPELLINGS = {"Bhūpāli": ["Bhūpāli", "BHUPALI ", "Bhūpāli", ""]}


def _recordings():
    for number, (raga, scale) in enumerate(SCALES.items()):
        for take, spelling in enumerate(_SPELLINGS.get(raga, [raga] * 3 + [""])):
            metadata = {"raga": spelling, "title": f"{'abc'[number]}{'ppqr'[take]} {take}"}
            yield f"r{number}{take}", scale, [COMMON_PHRASE, TYPICAL_PHRASES[raga]] * 2, metadata


def write_collection(folder):
    """This function writes the collection, and returns the planted occurrences."""
    return repertoire.write(folder, _recordings(), between=(2, 4))
