"""This module writes svaras in a tradition's letters."""

from __future__ import annotations

from collections.abc import Iterable

from melodask.settings.traditions import TRADITIONS


def spell_svaras(semitones: Iterable[int], tradition: str) -> str:
    """This function spells semitones above the tonic as svaras, with a mark for each octave.

    >>> spell_svaras([-1, 0, 3, 12], "carnatic"), spell_svaras([-1, 0, 3, 12], "hindustani")
    ("N3. S G2 S'", "N. S g S'")
    """
    places = (divmod(int(semitone), 12) for semitone in semitones)
    names = TRADITIONS[tradition].svara_names
    return " ".join(names[place] + "'" * octave + "." * -octave for octave, place in places)
