"""This module declares each tradition of music. docs/background/method.md gives the reasons."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple


class Tradition(NamedTuple):
    """A tradition holds everything that differs between the kinds of music."""

    name: str
    defaults: Mapping[str, object]  # the settings that it changes, by dotted key
    svara_names: tuple[str, ...]  # the twelve semitones from the tonic
    example_phrase: str  # in those names, for hints
    recipes: str  # a key of `methods.recipes.RECIPES`, so a new tradition can borrow another's


CARNATIC = Tradition(
    name="carnatic",
    defaults={},
    svara_names=("S", "R1", "R2", "G2", "G3", "M1", "M2", "P", "D1", "D2", "N2", "N3"),
    example_phrase="G3 P D2",
    recipes="carnatic",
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
)
TRADITIONS = {tradition.name: tradition for tradition in (CARNATIC, HINDUSTANI)}


def defaults_of(name: object) -> Mapping[str, object]:
    """This function returns the settings that a tradition changes: none, for an unknown name."""
    tradition = TRADITIONS.get(str(name).lower())
    return tradition.defaults if tradition else {}
