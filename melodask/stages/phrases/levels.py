"""This module declares the two levels at which repeats are grouped: phrases and passages."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from melodask.methods.phrases.tuning import Tuning
from melodask.settings.model import PhraseSettings
from melodask.store import schema
from melodask.store.records import CutsInputs, GroupsFacts, GroupsInputs, LinksInputs, NoFacts
from melodask.store.schema import Kind


class Level(NamedTuple):
    """A level has its own kinds of unit and its own tuning. One piece of code serves both."""

    number: int  # as a unit of a part stores it
    cuts: Kind[CutsInputs, NoFacts]
    links: Kind[LinksInputs, NoFacts]
    groups: Kind[GroupsInputs, GroupsFacts]
    tuning: Callable[[PhraseSettings], Tuning]


PHRASES = Level(
    0,
    schema.PHRASE_CUTS,
    schema.PHRASE_LINKS,
    schema.PHRASE_GROUPS,
    lambda settings: Tuning(usual_seconds=settings.usual_seconds),
)
PASSAGES = Level(
    1,
    schema.PASSAGE_CUTS,
    schema.PASSAGE_LINKS,
    schema.PASSAGE_GROUPS,
    lambda settings: PHRASES.tuning(settings).for_passages(),
)
LEVELS = (PHRASES, PASSAGES)


def level_of(kind: str) -> Level:
    """This function returns the level that a kind of unit belongs to."""
    return next(level for level in LEVELS if kind in (level.cuts, level.links, level.groups))
