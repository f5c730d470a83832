"""This module defines a raga, and reads its scale from svaras as textbooks write them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from melodask.melody.scale import LETTERS, VARIETIES, Scale, Svara
from melodask.settings.traditions import HINDUSTANI

_SVARA = re.compile(r"(sa|r[ie]|ga|ma|pa|dh?a|ni|[srgmpdn])([1-3]?)(['.]*)[\s,;|-]*", re.I)
_FORMS = "write them as in S R1 G3 M1, or as in S r G m"
_OCTAVE_MARKS = str.maketrans({"\u2019": "'", "\u2032": "'", "\u0307": "'", "\u0323": "."})


class Raga(NamedTuple):
    """A raga is an entry of the table. Its scale is in the tradition of those who sing it."""

    name: str
    tradition: str  # whose raga it is
    scale: Scale
    spellings: tuple[str, ...] = ()  # its other names
    melakarta: int | None = None  # its own number, or its parent's
    source: str = "built-in"  # or the user's file


def parse_scale(
    tradition: str, svaras: str, ascent: str, descent: str, parent: Scale | None = None
) -> Scale:
    """This function reads a scale, or raises a ValueError that says what is wrong with it.

    If `svaras` is empty, they are those of the ascent and the descent. A Carnatic letter with no
    number has its variety in the `parent`, or else the only one that the raga numbers.

    >>> parse_scale("carnatic", "", "S R2 G3 P N3 S", "S N P G R S").pitch_classes
    (0, 2, 4, 7, 11)
    """
    lines = [_split(_plain(text)) for text in (svaras, ascent, descent)]
    if not lines[0] and not (lines[1] and lines[2]):
        raise ValueError("needs its svaras, or both its ascent and its descent")
    varieties = _varieties([match for line in lines for match in line], tradition, parent)
    listed, rising, falling = ([_svara(match, varieties) for match in line] for line in lines)
    used = {_in_first_octave(svara) for svara in (*rising, *falling)}
    scale = {_in_first_octave(svara) for svara in listed} or used
    scale.add(Svara.at(0))
    if missing := used - scale:
        names = write_svaras(sorted(missing), tradition)
        raise ValueError(f"its ascent or descent has {names}, which its svaras lack")
    if len({svara.semitones for svara in scale}) < len(scale):
        raise ValueError("has two svaras of one pitch, such as R2 and G1")
    if len(scale) < 3:
        raise ValueError("has fewer than three svaras")
    # Books often leave the upper Sa unmarked.
    if len(rising) > 2 and rising[-1].semitones == 0 and rising[-2].semitones >= 7:
        rising[-1] = Svara.at(12)
    if len(falling) > 2 and falling[0].semitones == 0 and falling[1].semitones >= 7:
        falling[0] = Svara.at(12)
    return Scale(tradition, tuple(sorted(scale)), tuple(rising), tuple(falling))


def write_svaras(svaras: Iterable[Svara], tradition: str) -> str:
    """This function writes svaras in a tradition's letters, as `parse_scale` reads them."""
    return " ".join(svara.name(tradition) for svara in svaras)


def _plain(text: str) -> str:
    """This function turns subscripts into digits, and dots above and below into octave marks."""
    text = unicodedata.normalize("NFKD", text).translate(_OCTAVE_MARKS)
    return re.sub(r"(['.]+)([1-3])", r"\2\1", text).strip().lstrip(",;|- ")


def _split(text: str) -> list[re.Match[str]]:
    matches, place = list[re.Match[str]](), 0
    while place < len(text):
        if not (match := _SVARA.match(text, place)):
            word = text[:place].rpartition(" ")[2] + text[place:].split()[0]
            raise ValueError(f"{word!r} is not a svara: {_FORMS}")
        matches.append(match)
        place = match.end()
    return matches


def _varieties(
    written: list[re.Match[str]], tradition: str, parent: Scale | None
) -> set[tuple[str, int]] | None:
    """This function returns what a letter with no number may mean, or None if its case says."""
    if parent:
        return {(LETTERS[d], VARIETIES[d].index(semitones) + 1) for semitones, d in parent.svaras}
    if numbered := {(match[1][0].upper(), int(match[2])) for match in written if match[2]}:
        return numbered
    letters = "".join(match[1] for match in written)
    if len(letters) > len(written) or letters.islower():
        raise ValueError(f"does not say which varieties its svaras are: {_FORMS}")
    return None if tradition == HINDUSTANI.name or not letters.isupper() else set()


def _svara(match: re.Match[str], varieties: set[tuple[str, int]] | None) -> Svara:
    letter, marks = match[1][0], match[3]
    octaves = 12 * (marks.count("'") - marks.count("."))
    if varieties is None:
        name = letter if letter in HINDUSTANI.svara_names else letter.upper()
        return Svara.at(HINDUSTANI.svara_names.index(name) + octaves)
    letter = letter.upper()
    degree = LETTERS.index(letter)
    places = VARIETIES[degree]
    numbers = [int(match[2])] if match[2] else [n for other, n in varieties if other == letter]
    if len(numbers) != 1 and len(places) > 1:
        raise ValueError(f"{letter} needs its variety, such as {letter}1 or {letter}2")
    number = numbers[0] if numbers else 1
    if number > len(places):
        raise ValueError(f"there is no svara {letter}{number}")
    return Svara(places[number - 1] + octaves, degree)


def _in_first_octave(svara: Svara) -> Svara:
    return Svara(svara.pitch_class, svara.degree)
