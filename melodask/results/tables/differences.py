"""This module builds the table `differences`: where each rendition departs from the one before."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import pandas

from melodask.errors import SettingsError
from melodask.methods.phrases.differences import compare
from melodask.results.excerpts import Excerpts, Span, spans_in
from melodask.results.groups.grouping import Grouping
from melodask.results.levels import PASSAGES
from melodask.results.reader import RunReader
from melodask.results.renditions import SpeltRendition, read_renditions, spell_sides
from melodask.results.tables.parts import STRETCH, TEXT, WHOLE, PartColumns, Parts, parts_from
from melodask.results.tables.phrases import shown_grouping

_SIDE = {**STRETCH, "svaras": TEXT, "rendition": WHOLE}
_DIFFERENCES = {"group": WHOLE, **_SIDE, **{f"previous_{name}": _SIDE[name] for name in _SIDE}}
_PART_GROUPS = 8192  # A part reads each of its recordings once.


def differences(reader: RunReader) -> Parts:
    """This function compares the renditions of each passage, in order of recording and time."""
    return difference_table(shown_grouping(reader, PASSAGES))


def difference_table(grouping: Grouping) -> Parts:
    """This function does as `differences` does, for some groups of passages."""
    return parts_from(_DIFFERENCES | {"id": TEXT}, _parts(grouping))


def differences_of(excerpts: Excerpts, stretches: Any) -> pandas.DataFrame:
    """This function compares each of a user's stretches with the one before it."""
    spans = list(map(excerpts.checked_span, spans_in(stretches)))
    if len(spans) < 2:
        raise SettingsError("differences need at least two stretches to compare")
    part = _compared(excerpts.reader, [1] * len(spans), spans)
    return parts_from(_DIFFERENCES, [part]).to_pandas().drop(columns="group")


def _parts(grouping: Grouping) -> Iterator[PartColumns]:
    names = list(grouping.reader.entries)
    for first in range(0, len(grouping.groups), _PART_GROUPS):
        rows = slice(*grouping.places.searchsorted([first, first + _PART_GROUPS]))
        groups, *places = (column[rows].tolist() for column in grouping.occurrences)
        spans = [
            Span(names[number], start, end) for number, start, end in zip(*places, strict=True)
        ]
        part = _compared(grouping.reader, [group + 1 for group in groups], spans)
        yield {**part, "id": [grouping.ids[number - 1] for number in part["group"]]}


def _compared(reader: RunReader, groups: Sequence[int], spans: Sequence[Span]) -> PartColumns:
    """This function compares each span with the one before it, if they have the same group."""
    renditions = read_renditions(reader, spans, reader.read_contour)
    counts, numbered = Counter[tuple[int, str]](), list[tuple[int, int, SpeltRendition]]()
    for group, rendition in zip(groups, renditions, strict=True):
        counts[group, rendition.recording] += 1
        numbered.append((group, counts[group, rendition.recording], rendition))
    rows = [
        (group, *after, number, *before, previous)
        for (its_group, previous, earlier), (group, number, later) in itertools.pairwise(numbered)
        if its_group == group
        for before, after in spell_sides(earlier, later, compare(earlier.melody, later.melody))
    ]
    return {name: [row[place] for row in rows] for place, name in enumerate(_DIFFERENCES)}
