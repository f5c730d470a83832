"""This module defines a raga, and reads its scale from svaras as textbooks write them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from melodask.melody.scale import LETTERS, VARIETIES, Scale, Svara
from melodask.settings.traditions import HINDUSTANI

_SVARA = re.compile(r"([SRGMPDNsrgmpdn])([1-3]?)(['.]*)[\s,;|-]*")
_OCTAVE_MARKS = str.maketrans({"\u2019": "'", "\u2032": "'", "\u0307": "'", "\u0323": "."})


class Raga(NamedTuple):
    """A raga is an entry of the table. Its scale is in the tradition of those who sing it."""

    name: str
    tradition: str  # whose raga it is
    scale: Scale
    spellings: tuple[str, ...] = ()  # its other names
    melakarta: int | None = None  # its own number, or its parent's


def parse_scale(tradition: str, svaras: str, ascent: str, descent: str) -> Scale:
    """This function reads a scale, or raises a ValueError that says what is wrong with it.

    If `svaras` is empty, they are those of the ascent and the descent.

    >>> parse_scale("carnatic", "", "S R2 G3 P N3 S", "S N3 P G3 R2 S").pitch_classes
    (0, 2, 4, 7, 11)
    """
    texts = [_plain(text) for text in (svaras, ascent, descent)]
    is_numbered = tradition != HINDUSTANI.name or any(map(str.isdigit, "".join(texts)))
    written = [match for text in texts for match in _split(text)]
    varieties = {(m[1].upper(), m[2]) for m in written if m[2]} if is_numbered else None
    listed, rising, falling = ([_svara(m, varieties) for m in _split(text)] for text in texts)
    used = {_in_first_octave(svara) for svara in (*rising, *falling)}
    scale = {_in_first_octave(svara) for svara in listed} or used
    if not scale:
        raise ValueError("has no svaras, ascent or descent")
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
            raise ValueError(f"{word!r} is not a svara: write them as in S R2 G3 or in S r G m")
        matches.append(match)
        place = match.end()
    return matches


def _svara(match: re.Match[str], varieties: set[tuple[str, str]] | None) -> Svara:
    """This function reads one svara. `varieties` are those that the raga numbers, if any."""
    letter, number, marks = match.groups()
    octaves = 12 * (marks.count("'") - marks.count("."))
    if varieties is None:
        name = letter if letter in HINDUSTANI.svara_names else letter.upper()
        return Svara.at(HINDUSTANI.svara_names.index(name) + octaves)
    letter = letter.upper()
    degree = LETTERS.index(letter)
    places = VARIETIES[degree]
    if not number and len(places) > 1:
        numbers = [number for other, number in varieties if other == letter]
        if len(numbers) != 1:
            raise ValueError(f"{letter} needs its variety, such as {letter}1 or {letter}2")
        number = numbers[0]
    if int(number or 1) > len(places):
        raise ValueError(f"there is no svara {letter}{number}")
    return Svara(places[int(number or 1) - 1] + octaves, degree)


def _in_first_octave(svara: Svara) -> Svara:
    return Svara(svara.pitch_class, svara.degree)
