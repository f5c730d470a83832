"""This module says what typed notation means in a scale, and which spellings contain it."""

from __future__ import annotations

from typing import NamedTuple

from melodask.melody.scale import VARIETIES, Scale, Svara
from melodask.melody.typed.parsing import Notation, TypedSvara
from melodask.settings.traditions import TRADITIONS

# How badly a scale fits. Many write M for shuddha ma, so a scale that has only that fits nearly.
FITS, FITS_BUT_FOR_MA, DOES_NOT_FIT = range(3)


class Resolution(NamedTuple):
    """A resolution has the svaras that each typed one may be, in one scale."""

    choices: tuple[tuple[Svara, ...], ...]  # in the middle octave; none, if the scale has none
    lacking: tuple[str, ...]  # the names of the typed svaras that the scale does not have
    misfit: int


def has_case(tradition: str) -> bool:
    """This function says whether a tradition writes its lower varieties in small letters."""
    return any(name.islower() for name in TRADITIONS[tradition].svara_names)


def is_cased(notation: Notation) -> bool:
    """This function says whether the case of the letters was chosen.

    It was not if they all have one case, or if Sa or Pa is small.
    """
    cases = {svara.is_small for svara in notation} - {None}
    return len(cases) > 1 and not any(svara.is_small and svara.letter in "SP" for svara in notation)


def resolve(
    notation: Notation, scale: Scale, *, is_inferred: bool = False, substitute: bool = True
) -> Resolution:
    """This function finds each typed svara in a scale.

    For a variety that the scale lacks, `substitute` takes its own of that letter. The letters of an
    inferred scale are a guess, so there a variety is known by its pitch alone.
    """
    by_case = has_case(scale.tradition) and is_cased(notation)
    choices, lacking, misfit = [], dict[str, None](), FITS
    for typed in notation:
        pitch_class = typed.pitch_class(scale.tradition, by_case=by_case)
        own = [svara for svara in scale.svaras if svara.degree == typed.degree]
        asked = [] if pitch_class is None else [Svara(pitch_class, typed.degree)]
        known = scale.pitch_classes if is_inferred else [svara.semitones for svara in own]
        if found := (asked if pitch_class in known else [] if asked else own):
            choices.append(tuple(found))
            continue
        lacking[_name(typed, pitch_class, scale.tradition)] = None
        is_only_ma = bool(own) and typed.variety is None and pitch_class == VARIETIES[3][1]
        misfit = max(misfit, FITS_BUT_FOR_MA if is_only_ma else DOES_NOT_FIT)
        choices.append(tuple(own) if substitute else ())
    return Resolution(tuple(choices), tuple(lacking), misfit)


def write_notation(notation: Notation, tradition: str) -> str:
    """This function writes notation as it was understood, with a comma for each further beat.

    >>> from melodask.melody.typed.parsing import parse_notation
    >>> write_notation(parse_notation("gu-mdn ṡ"), "carnatic")
    "G3 , M D N S'"
    """
    by_case = has_case(tradition) and is_cased(notation)
    words = []
    for typed in notation:
        name = _name(typed, typed.pitch_class(tradition, by_case=by_case), tradition)
        words += [name + _octave_marks(typed), *"," * (typed.beats - 1)]
    return " ".join(words)


def write_resolution(notation: Notation, resolution: Resolution, tradition: str) -> str:
    """This function writes the svaras that are sought, with ? for one that is not in the scale."""
    return " ".join(
        "/".join(svara.name(tradition) + _octave_marks(typed) for svara in choices) or "?"
        for typed, choices in zip(notation, resolution.choices, strict=True)
    )


def spelling_pattern(notation: Notation, tradition: str, *, by_case: bool) -> str:
    """This function returns a regular expression for a tradition's spellings that have the svaras.

    >>> import re
    >>> from melodask.melody.typed.parsing import parse_notation
    >>> pattern = spelling_pattern(parse_notation("sa r G3"), "carnatic", by_case=False)
    >>> [bool(re.search(pattern, text)) for text in ("P S' R2' G3'", "S R1 G2", "S G3")]
    [True, False, False]
    """
    parts = []
    for typed in notation:
        pitch_class = typed.pitch_class(tradition, by_case=by_case and has_case(tradition))
        if pitch_class is not None:
            svaras = [Svara(pitch_class, k) for k, of in enumerate(VARIETIES) if pitch_class in of]
        elif has_case(tradition):
            svaras = [svara for svara in map(Svara.at, range(12)) if svara.degree == typed.degree]
        else:
            svaras = [Svara(semitones, typed.degree) for semitones in VARIETIES[typed.degree]]
        marks = "[.']*" if typed.octave is None else _octave_marks(typed).replace(".", r"\.")
        parts.append(f"(?:{'|'.join(svara.name(tradition) for svara in svaras)}){marks}")
    return f"(?:^| ){' '.join(parts)}(?: |$)"


def _name(typed: TypedSvara, pitch_class: int | None, tradition: str) -> str:
    """This function names a typed svara, by a name that leaves its variety open if it is."""
    if pitch_class is not None:
        return Svara(pitch_class, typed.degree).name(tradition)
    if has_case(tradition) and typed.letter not in "SP":
        return f"{typed.letter.lower()}/{typed.letter}"
    return typed.letter


def _octave_marks(typed: TypedSvara) -> str:
    octave = typed.octave or 0
    return "'" * octave + "." * -octave
