"""This module reads the unit of pitch from a column's name, and converts from it."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.io.formats.tonics.values import note_hertz

Floats = NDArray[np.float64]


class PitchUnit(NamedTuple):
    """A pitch unit says how its values become Hz, or cents above the tonic."""

    name: str
    result: Literal["hz", "cents"]
    convert: Callable[[Floats], Floats] = lambda values: values
    is_interval: bool = False  # If so, 0 and negative values are pitches too.
    assumption: str = ""  # a warning, where programs differ in what they mean by the unit


HERTZ = PitchUnit("hz", "hz")
CENTS = PitchUnit("cents", "cents", is_interval=True)
SEMITONES = PitchUnit("semitones", "cents", lambda steps: 100 * steps, is_interval=True)
MIDI = PitchUnit("midi", "hz", lambda notes: 440 * 2 ** ((notes - 69) / 12))
UNITS_BY_SETTING = {unit.name: unit for unit in (HERTZ, CENTS, SEMITONES, MIDI)}

_ASSUMED = "its pitch in {} was converted by Praat's formula, and other programs have others"
_OTHER_UNITS = {
    r"midi": MIDI,
    r"khz": PitchUnit("khz", "hz", lambda kilohertz: 1000 * kilohertz),
    r"mels?.*htk|htk.*mels?": PitchUnit("mel", "hz", lambda mel: 700 * (10 ** (mel / 2595) - 1)),
    r"(?<![a-z])mels?(?![a-z])": PitchUnit(
        "mel", "hz", lambda mel: 550 * np.expm1(mel / 550), assumption=_ASSUMED.format("mel")
    ),
    r"(?<![a-z])erbs?(?![a-z])": PitchUnit(
        "erb",
        "hz",
        lambda erb: (14680 - 312) / (1 - np.exp((erb - 43) / 11.17)) - 14680,
        assumption=_ASSUMED.format("ERB"),
    ),
    r"(?<![a-z])barks?(?![a-z])": PitchUnit(
        "bark", "hz", lambda bark: 650 * np.sinh(bark / 7), assumption=_ASSUMED.format("Bark")
    ),
    r"log_?10|loghertz": PitchUnit("log10", "hz", lambda logarithm: 10**logarithm),
    r"log_?2": PitchUnit("log2", "hz", np.exp2),
    r"(?<![a-z])(ln(?![a-z])|lf0)": PitchUnit("ln", "hz", np.exp),
}
_CENTS = re.compile(r"(?<!per)cent")
_SEMITONES = re.compile(r"semi.?tone|(?<![a-z\d])st(?![a-z])")
_ABOVE_TONIC = re.compile(r"tonic|sh?ruth?i|(?<![a-z])sa(?![a-z])")
_REFERENCE = re.compile(
    r"(\d+(?:\.\d+)?)[ _]?hz|(?:re|ref|from|above|wrt)[ _.:=]*(?:(\d+(?:\.\d+)?)|([a-g][#b]?\d))"
)
_LOGARITHM = re.compile(r"(?<![a-z])log")
UNIT_WORDS = re.compile(
    "|".join([r"hz|hertz|(?<![a-z])cents?(?![a-z])", _SEMITONES.pattern, *_OTHER_UNITS])
)


def unit_in_name(column_name: str, given: str | None) -> PitchUnit | None:
    """This function returns the unit that a lower-case name gives, or None if it gives none.

    `given` is the setting input.unit. A unit that cannot be converted raises ValueError.

    >>> unit_in_name("pitch (semitones re 100 hz)", None).convert(np.array([12.0]))
    array([200.])
    """
    is_cents, is_semitones = _CENTS.search(column_name), _SEMITONES.search(column_name)
    if (is_cents or is_semitones) and "midi" not in column_name:
        unit = CENTS if is_cents else SEMITONES
        if _ABOVE_TONIC.search(column_name):
            return unit
        if reference_hz := _reference_hertz(column_name):
            return PitchUnit(
                f"{unit.name} above {reference_hz:g} Hz",
                "hz",
                lambda values: reference_hz * 2 ** (unit.convert(values) / 1200),
                is_interval=True,
            )
        if is_cents or given in ("semitones", "midi"):
            return CENTS if is_cents else UNITS_BY_SETTING[str(given)]
        raise ValueError(
            "its pitch is in semitones, but above what? Set input.unit to semitones, for above "
            "Sa, or to midi; or name the column as in 'semitones re 100 Hz'"
        )
    for words, unit in _OTHER_UNITS.items():
        if re.search(words, column_name):
            return unit
    if _LOGARITHM.search(column_name):
        raise ValueError("its pitch is a logarithm, of no stated base: name it ln, log2 or log10")
    return HERTZ if re.search("hz|hertz", column_name) else None


def _reference_hertz(column_name: str) -> float | None:
    reference = _REFERENCE.search(column_name)
    if reference is None:
        return None
    return note_hertz(reference[3]) if reference[3] else float(reference[1] or reference[2])
