"""This module declares the two levels of groups, and says which phrases lie inside a passage."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.errors import IncompleteRunError
from melodask.methods.phrases.continuity import Occurrences, meeting_rows
from melodask.results.reader import RunReader
from melodask.store.records import GroupsFacts, GroupsInputs
from melodask.store.schema import PASSAGE_GROUPS, PHRASE_GROUPS, Kind

Rows = NDArray[np.int64]


class Level(NamedTuple):
    """A level is that of phrases or of passages. Each has two tables, made from one unit."""

    occurrences: str  # the table with a row for each
    groups: str
    kind: Kind[GroupsInputs, GroupsFacts]
    noun: str  # for one of its groups
    id_prefix: str


PHRASES = Level("phrases", "groups", PHRASE_GROUPS, "group", "g")
PASSAGES = Level("passages", "passage_groups", PASSAGE_GROUPS, "passage", "p")
LEVELS = (PHRASES, PASSAGES)


def level_of_id(group_id: str) -> Level:
    """This function returns the level of a group's lasting id."""
    return PASSAGES if group_id.startswith(PASSAGES.id_prefix) else PHRASES


def groups_unit(reader: RunReader, level: Level) -> str | None:
    """This function returns a level's unit of groups, or None for a run with no recordings."""
    unit = reader.groups_unit_of(level.kind)
    if unit is None and reader.groups_unit_of(PHRASE_GROUPS):
        raise IncompleteRunError(
            f"{reader.name}: has no passages, since an earlier release made it: `melodask run` it "
            "again, which keeps the finished search"
        )
    return unit


class Nesting(NamedTuple):
    """A nesting pairs each passage with the phrases inside it, by their rows in the two tables.

    The pairs are in order of passage, and then of time.
    """

    passages: Rows
    phrases: Rows

    def inside(self, passage: int) -> Rows:
        """This method returns the rows of the phrases in one passage."""
        return self.phrases[slice(*self.passages.searchsorted([passage, passage + 1]))]


def nest(passages: Occurrences, phrases: Occurrences) -> Nesting:
    """This function puts each phrase inside every passage that has more than half of it."""
    outer, inner, shared = meeting_rows(passages, phrases)
    is_inside = np.round(2 * shared - (phrases.end - phrases.start)[inner], 3) > 0
    outer, inner = outer[is_inside], inner[is_inside]
    order = np.lexsort((inner, (phrases.start + phrases.end)[inner], outer))
    return Nesting(outer[order], inner[order])
