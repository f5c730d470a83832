"""This module names the two levels of groups, and finds the phrases that lie in each passage."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.errors import IncompleteRunError
from melodask.results.reader import RunReader
from melodask.store.records import GroupsFacts, GroupsInputs
from melodask.store.schema import PASSAGE_GROUPS, PHRASE_GROUPS, Kind
from melodask.store.units import Table

Rows = NDArray[np.int64]


class Level(NamedTuple):
    """A level is that of phrases or of passages. Each has two tables, made from one unit."""

    occurrences: str  # the table with a row for each
    groups: str
    kind: Kind[GroupsInputs, GroupsFacts]


PHRASES = Level("phrases", "groups", PHRASE_GROUPS)
PASSAGES = Level("passages", "passage_groups", PASSAGE_GROUPS)


def groups_units(reader: RunReader, level: Level) -> list[str]:
    """This function returns a level's unit of groups, or none for a run with no recordings."""
    unit = reader.groups_unit_of(level.kind)
    if unit is None and reader.groups_unit_of(PHRASE_GROUPS):
        raise IncompleteRunError(
            f"{reader.name}: has no passages, since an earlier release made it: `melodask run` it "
            "again, which keeps the finished search"
        )
    return [unit] if unit else []


class Nesting(NamedTuple):
    """A nesting pairs each passage with the phrases inside it, by their rows in the two tables.

    The pairs are in order of passage, and then of time.
    """

    passages: Rows
    phrases: Rows

    def inside(self, passage: int) -> Rows:
        """This method returns the rows of the phrases in one passage."""
        return self.phrases[slice(*self.passages.searchsorted([passage, passage + 1]))]


def read_nesting(reader: RunReader) -> Nesting:
    """This function returns a run's nesting, which is empty if the run has no passages."""
    passages, phrases = map(reader.groups_unit_of, (PASSAGE_GROUPS, PHRASE_GROUPS))
    if passages is None or phrases is None:
        return Nesting(*np.zeros((2, 0), np.int64))
    return nest(reader.store.read(passages), reader.store.read(phrases))


def nest(passages: Table, phrases: Table) -> Nesting:
    """This function puts each phrase inside every passage that has more than half of it."""
    starts, ends = (phrases["recording"] << 32 | phrases[time] for time in ("start", "end"))
    firsts, afters = (passages["recording"] << 32 | passages[time] for time in ("start", "end"))
    order = np.argsort(starts + ends, kind="stable")
    # Such a phrase has its middle in the passage.
    low, high = ((starts + ends)[order].searchsorted(2 * edges) for edges in (firsts, afters))
    counts = high - low
    outer = np.repeat(np.arange(len(counts)), counts)
    inner = order[np.arange(len(outer)) + np.repeat(high - np.cumsum(counts), counts)]
    shared = np.minimum(ends[inner], afters[outer]) - np.maximum(starts[inner], firsts[outer])
    is_inside = 2 * shared > (ends - starts)[inner]
    return Nesting(outer[is_inside], inner[is_inside])
