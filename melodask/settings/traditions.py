"""This module declares each tradition of music. docs/background/method.md gives the reasons."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple


class Tradition(NamedTuple):
    """A tradition holds everything that differs between the kinds of music."""

    name: str
    defaults: Mapping[str, object]  # the settings that it changes, by dotted key
    svara_names: tuple[str, ...]  # the twelve semitones from the tonic
    example_phrase: str  # in those names, for hints
    recipes: str  # a key of `methods.recipes.RECIPES`, so a new tradition can borrow another's
    spellings: str  # a regular expression for its names, in small letters and without spaces


CARNATIC = Tradition(
    name="carnatic",
    defaults={},
    svara_names=("S", "R1", "R2", "G2", "G3", "M1", "M2", "P", "D1", "D2", "N2", "N3"),
    example_phrase="G3 P D2",
    recipes="carnatic",
    spellings="[ck]arna+th?(ic|ik|ica|aka?|ika|aki)|south(ern)?(indian?)?",
)
HINDUSTANI = Tradition(
    name="hindustani",
    defaults={
        "tani.remove": False,
        "contour.rate_hz": 40,
        "contour.hold_seconds": 0.75,
        "candidates.window_seconds": 1.5,
        "candidates.max_pause_seconds": 1,
        "candidates.movement_seconds": 1,
        "candidates.movement_cents": 60,
        "candidates.moving_share": 0.6,
        "similarity.normalisation": "tonic",
        "similarity.hold_seconds": 0.5,
        "similarity.complexity": "none",
        "similarity.steps": "hindustani",
        "phrases.usual_seconds": 3.5,
    },
    svara_names=("S", "r", "R", "g", "G", "m", "M", "P", "d", "D", "n", "N"),
    example_phrase="g m d",
    recipes="hindustani",
    spellings="hind(u|oo|o)sth?a+ni|north(ern)?(indian?)?",
)
TRADITIONS = {tradition.name: tradition for tradition in (CARNATIC, HINDUSTANI)}
_BLANKS = ("", "-", "?", "na", "n/a", "nan", "none", "null")
_GENERAL_WORDS = re.compile("classical|music|vocal|instrumental|tradition|style|sang(ee|i)th?a?m?")


def defaults_of(name: object) -> Mapping[str, object]:
    """This function returns the settings that a tradition changes: none, for an unknown name."""
    tradition = TRADITIONS.get(str(name).lower())
    return tradition.defaults if tradition else {}


def tradition_named(text: str) -> str | None:
    """This function returns the tradition that a user's words mean, if they mean one.

    >>> tradition_named("Karṇāṭak music"), tradition_named("North Indian"), tradition_named("folk")
    ('carnatic', 'hindustani', None)
    """
    letters = re.sub("[^a-z]", "", unicodedata.normalize("NFKD", text).lower())
    name = _GENERAL_WORDS.sub("", letters)
    return next((t.name for t in TRADITIONS.values() if re.fullmatch(t.spellings, name)), None)


def tradition_of(metadata: Mapping[str, str], default: str) -> str:
    """This function returns the tradition that a recording's metadata names, or else `default`."""
    return stated_tradition(metadata) or default


def stated_tradition(metadata: Mapping[str, str]) -> str | None:
    """This function returns the tradition that a recording's metadata names.

    Earlier releases kept that column under whatever name the user gave it, such as "Tradition".
    """
    values = (value for key, value in metadata.items() if key.strip().lower() == "tradition")
    return next(filter(None, map(tradition_named, values)), None)


def unknown_tradition(metadata: Mapping[str, str]) -> str | None:
    """This function returns what a recording has for its tradition, if that names none."""
    value = metadata.get("tradition", "").strip()
    return None if value.lower() in _BLANKS or stated_tradition(metadata) else value
