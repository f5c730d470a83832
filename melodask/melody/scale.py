"""This module defines a svara, and the scale of svaras that a raga or a recording uses."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import NamedTuple

from melodask.settings.traditions import TRADITIONS

LETTERS = "SRGMPDN"
# The semitones at which each letter may lie. Carnatic music numbers these varieties from 1.
VARIETIES = ((0,), (1, 2, 3), (2, 3, 4), (5, 6), (7,), (8, 9, 10), (9, 10, 11))
_USUAL_DEGREES = (0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 6)


class Svara(NamedTuple):
    """A svara is a pitch with a letter: R2 and G1 have one pitch, and are two svaras."""

    semitones: int  # above the tonic, with the octave
    degree: int  # its place in `LETTERS`

    @classmethod
    def at(cls, semitones: int) -> Svara:
        """This method gives a pitch the letter that it has in most ragas."""
        return cls(semitones, _USUAL_DEGREES[semitones % 12])

    @property
    def pitch_class(self) -> int:
        """This property is the semitones above the Sa of its own octave."""
        return self.semitones % 12

    def name(self, tradition: str) -> str:
        """This method writes the svara in a tradition's letters, with a mark for each octave.

        >>> Svara(14, 2).name("carnatic"), Svara.at(-2).name("hindustani")
        ("G1'", 'n.')
        """
        octave, pitch_class = divmod(self.semitones, 12)
        name = TRADITIONS[tradition].svara_names[pitch_class]
        if self.degree != _USUAL_DEGREES[pitch_class] and name[-1].isdigit():
            name = f"{LETTERS[self.degree]}{VARIETIES[self.degree].index(pitch_class) + 1}"
        return name + "'" * octave + "." * -octave


class Scale(NamedTuple):
    """A scale has at most one svara at each semitone. An inferred one has no ascent or descent."""

    tradition: str
    svaras: tuple[Svara, ...] = ()  # rising from Sa within one octave, the rare ones included
    ascent: tuple[Svara, ...] = ()
    descent: tuple[Svara, ...] = ()

    @property
    def pitch_classes(self) -> tuple[int, ...]:
        """This property lists the semitones of the svaras."""
        return tuple(svara.semitones for svara in self.svaras)

    @property
    def moves(self) -> set[tuple[int, int]]:
        """This property has each pair of pitch classes that are next in the ascent or descent."""
        pairs = (*itertools.pairwise(self.ascent), *itertools.pairwise(self.descent))
        return {(first.pitch_class, second.pitch_class) for first, second in pairs}

    def svara_at(self, semitones: int) -> Svara:
        """This method gives a pitch the letter that it has in this scale, or else its usual one."""
        degrees = (svara.degree for svara in self.svaras if svara.semitones == semitones % 12)
        return Svara(semitones, next(degrees, Svara.at(semitones).degree))

    def spell(self, semitones: Iterable[int]) -> str:
        """This method writes pitches in the letters of this scale and its tradition.

        >>> Scale("carnatic").spell([-1, 0, 3, 12]), Scale("hindustani").spell([-1, 0, 3, 12])
        ("N3. S G2 S'", "N. S g S'")
        """
        return " ".join(self.svara_at(pitch).name(self.tradition) for pitch in semitones)
