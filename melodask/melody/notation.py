"""This module writes svaras in a tradition's letters, and looks for those that a user types."""

from __future__ import annotations

import re
from collections.abc import Iterable

from melodask.errors import SettingsError
from melodask.settings.traditions import HINDUSTANI, TRADITIONS

_SVARA = re.compile(r"[\s,-]*(sa|r[ie]|ga|ma|pa|dha|da|ni|[srgmpdn])([1-3]?)('*|\.*)(?!['.])", re.I)
_SAME_PLACE = {"G1": "R2", "R3": "G2", "N1": "D2", "D3": "N2"}


def svara_names(tradition: str) -> tuple[str, ...]:
    """This function returns the tradition's names for the twelve semitones from the tonic."""
    return TRADITIONS[tradition].svara_names


def svara_name(cents: float) -> str:
    """This function returns the Hindustani letter of the nearest semitone, in any octave.

    >>> [svara_name(cents) for cents in (-190, 10, 590, 1180)]
    ['n', 'S', 'M', 'S']
    """
    return HINDUSTANI.svara_names[round(cents / 100) % 12]


def spell_svaras(semitones: Iterable[int], tradition: str) -> str:
    """This function spells semitones above the tonic as svaras, with a mark for each octave.

    >>> spell_svaras([-1, 0, 3, 12], "carnatic"), spell_svaras([-1, 0, 3, 12], "hindustani")
    ("N3. S G2 S'", "N. S g S'")
    """
    places = (divmod(int(semitone), 12) for semitone in semitones)
    names = svara_names(tradition)
    return " ".join(names[place] + "'" * octave + "." * -octave for octave, place in places)


def svara_pattern(typed: str, tradition: str) -> str:
    """This function returns a regular expression for these svaras in a row.

    A variant or an octave that is not typed may be any.

    >>> pattern = svara_pattern("sa r G3'", "carnatic")
    >>> [bool(re.search(pattern, text)) for text in ("P S' R2' G3'", "S R1 G3", "S G3'")]
    [True, False, False]
    """
    text, parts = typed.replace("\u2019", "'").strip(" \t,-"), []
    while text:
        svara = _SVARA.match(text)
        if svara is None or not (names := _matching_names(svara[1], svara[2], tradition)):
            wrong = (svara[0] if svara else text).strip(" \t,-").split()[0]
            valid_names = " ".join(svara_names(tradition))
            raise SettingsError(
                f"{wrong!r} is not a svara: use {valid_names}, with ' or . for octaves"
            )
        parts.append(f"(?:{'|'.join(names)})" + (re.escape(svara[3]) or "[.']*"))
        text = text[svara.end() :]
    return f"(?:^| ){' '.join(parts)}(?: |$)" if parts else ""


def _matching_names(letters: str, number: str, tradition: str) -> list[str]:
    names, letter = svara_names(tradition), letters[0].upper()
    if number:
        name = _SAME_PLACE.get(letter + number, letter + number)
        return [name] if name in names else []
    if letters in names:  # Where a tradition has small letters, they are the lower variants.
        return [letters]
    return [name for name in names if name[0].upper() == letter]
