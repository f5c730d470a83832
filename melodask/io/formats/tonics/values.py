"""This module reads one tonic as musicians write it: in Hz, as a note's name, or in kattai."""

from __future__ import annotations

import re
from typing import NamedTuple

from melodask.io.text.cells import INVISIBLE, normalise_characters, number_in

PLAUSIBLE_TONIC_HZ = (50, 1000)
TONIC_FORMS = "a frequency in Hz, a note such as C#3, or a kattai such as 1.5"

_LOWEST_HZ, _HIGHEST_HZ = 20, 20_000
_LOWEST_USUAL_NOTE = 47  # B2: from here up to A#3 lie the tonics of most singers
_WHITE_KEYS, _BLACK_KEYS = (0, 2, 4, 5, 7, 9, 11), (1, 3, 6, 8, 10)  # in semitones above C
# Kattai count a harmonium's white keys from C, and a half is the black key above.
_KATTAI = {0.5: 11, 1: 0, 1.5: 1, 2: 2, 2.5: 3, 3: 4, 4: 5, 4.5: 6, 5: 7, 5.5: 8, 6: 9, 6.5: 10}
_KATTAI |= {7: 11}
_KATTAI_WORD = r"(?:kattai|katta|kattay|mane|கட்டை)s?"
_NOTE = re.compile(
    r"([a-g])[ -]?(#|\u266f|sharp|b|\u266d|flat)? ?(\d)?(?: ?\(?([-+] ?\d\d?) ?(?:c|cents?)\)?)?"
)
_KEY = re.compile(r"(?:(ka+l[ia]|black)|safed|pandha?ri|white)[ -]?(\d)")
_WITH_HERTZ = re.compile(r"(?<![\w.,#-])(\d+(?:[.,]\d+)?) ?(?:hz|hertz)")


class Tonic(NamedTuple):
    """A tonic is a frequency. If it was given with no octave, the melody is to settle that."""

    hertz: float
    lacks_octave: bool = False


def parse_tonic(cell: str, column_name: str = "") -> Tonic | None:
    """This function returns a cell's tonic, or None if it holds none.

    >>> parse_tonic("146,8 Hz").hertz, parse_tonic("C#4").hertz, parse_tonic("soon")
    (146.8, 277.18, None)
    >>> parse_tonic("1.5 kattai") == parse_tonic("Db") == Tonic(138.59, lacks_octave=True)
    True
    """
    text = normalise_characters(cell.replace("½", " 1/2")).strip(INVISIBLE + "\"';,").lower()
    if len(text) > 60:
        return None
    if len(frequencies := _WITH_HERTZ.findall(text)) == 1 and _is_note_beside(text):
        return _from_hertz(number_in(frequencies[0]))
    if (number := number_in(text)) is not None and ":" not in text:
        if "midi" in column_name.lower():
            return Tonic(_hertz_of(number)) if 24 <= number <= 96 else None
        return _from_kattai(number) if number < _LOWEST_HZ else _from_hertz(number)
    # A note and its kattai may both be given, as in "C# (1.5)".
    tonics = [_from_name(part.strip()) for part in re.split(r"[()=]| / ", text) if part.strip()]
    if tonic := _from_name(text):
        return tonic
    return tonics[0] if len(tonics) == 2 and tonics[0] == tonics[1] else None


def note_hertz(name: str) -> float | None:
    """This function returns the frequency of a note with its octave, such as a4."""
    tonic = _from_name(name)
    return tonic.hertz if tonic and not tonic.lacks_octave else None


def _is_note_beside(text: str) -> bool:
    """This function says whether a frequency stands alone, or with only the name of its note."""
    rest = _WITH_HERTZ.sub("", text).strip(" ()[]=/,~-")
    return not rest or rest == "sa" or (_from_name(rest) is not None and number_in(rest) is None)


def _from_name(text: str) -> Tonic | None:
    if note := _NOTE.fullmatch(text):
        letter, accidental, octave, cents = note.groups()
        semitones: float = _WHITE_KEYS["cdefgab".index(letter)]
        semitones += 0 if not accidental else 1 if accidental in ("#", "\u266f", "sharp") else -1
        semitones += int((cents or "0").replace(" ", "")) / 100
        if octave is None:
            return _with_no_octave(semitones)
        return _from_hertz(_hertz_of(12 * (int(octave) + 1) + semitones))
    if key := _KEY.fullmatch(text):
        keys, number = _BLACK_KEYS if key[1] else _WHITE_KEYS, int(key[2])
        return _with_no_octave(keys[number - 1]) if 1 <= number <= len(keys) else None
    count = re.sub(_KATTAI_WORD, "", text).strip(" -")
    if half := re.fullmatch(r"(\d)?[ -]*1/2", count):
        return _from_kattai(int(half[1] or 0) + 0.5)
    return _from_kattai(number_in(count))


def _from_kattai(count: float | None) -> Tonic | None:
    return _with_no_octave(_KATTAI[count]) if count is not None and count in _KATTAI else None


def _from_hertz(hertz: float | None) -> Tonic | None:
    return Tonic(hertz) if hertz is not None and _LOWEST_HZ <= hertz <= _HIGHEST_HZ else None


def _with_no_octave(semitones_above_c: float) -> Tonic:
    note = _LOWEST_USUAL_NOTE + (semitones_above_c - _LOWEST_USUAL_NOTE) % 12
    return Tonic(_hertz_of(note), lacks_octave=True)


def _hertz_of(midi_note: float) -> float:
    return float(round(440 * 2 ** ((midi_note - 69) / 12), 2))
