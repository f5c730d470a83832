"""This module writes a small collection with all that a page can show.

It has ragas, audio, a solo, a recording that fails, and odd names.
"""

import numpy as np
import pandas

from tests.support import repertoire, sounds
from tests.support.repertoire import HINDOLAM, MOHANAM, phrase

SETTINGS = {"seeds.pairs": 8}
MARKUP = "<img src=x onerror=document.title=1></script>\"'$^$"
ODD_ID = "=../a/b?c#d&e %2F ā"
TONE_HZ = (
    1000  # the audio of the recording "heard" is a tone that rises from this by 10 Hz a second
)
NOTES = [0, 2, 4, 7, 9, 12, 9, 7]
STAIRS = np.convolve(100 * np.repeat(NOTES, 35), np.ones(5) / 5, "valid")
NYAS = np.full(200, 700.0)
_MOHANAM_PHRASES = [("stairs", STAIRS)] * 3 + [("nyas", NYAS)]
_HINDOLAM_PHRASES = [("other", phrase("other", HINDOLAM, 3.5))] * 2
RECORDINGS = [
    (
        "heard",
        MOHANAM,
        _MOHANAM_PHRASES,
        {"raga": "Mōhanam", "artist": "Asha", "audio": "tone.wav"},
    ),
    (ODD_ID, MOHANAM, _MOHANAM_PHRASES, {"raga": "mohanam", "artist": MARKUP, "title": MARKUP}),
    ("third", HINDOLAM, _HINDOLAM_PHRASES, {"raga": MARKUP, "artist": "Asha"}),
    ("fourth", HINDOLAM, _HINDOLAM_PHRASES, {"raga": MARKUP, "artist": "Bala"}),
]


def write(folder):
    """This function writes the collection, and returns the planted occurrences."""
    planted = repertoire.write(folder, RECORDINGS, between=(2, 3))
    seconds = np.arange(45 * 44_100) / 44_100
    sounds.write(folder / "tone.wav", 0.5 * np.sin(2 * np.pi * (TONE_HZ + 5 * seconds) * seconds))
    (folder / "0.tani").write_text("0.5 1.5")
    manifest = pandas.read_csv(folder / "manifest.csv")
    missing_row = pandas.DataFrame([{"id": f"lost {MARKUP}", "pitch": "lost.tsv"}])
    pandas.concat([manifest, missing_row]).to_csv(folder / "manifest.csv", index=False)
    return planted


def planted_in(run, label):
    """This function returns the planted occurrences of a label, from the file beside the run."""
    planted = pandas.read_csv(run.path.parent / "planted.csv")
    return planted[planted["label"] == label]


def loudest_hz(samples):
    """This function returns the strongest frequency in samples at 44.1 kHz."""
    return np.abs(np.fft.rfft(samples)).argmax() * 44_100 / len(samples)
