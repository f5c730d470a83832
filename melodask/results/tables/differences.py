"""This module builds the table `differences`: where each rendition departs from the one before."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas

from melodask.errors import SettingsError
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.phrases.differences import compare
from melodask.results.excerpts import Excerpts, Span, spans_in
from melodask.results.levels import PASSAGES, groups_units
from melodask.results.reader import RunReader
from melodask.results.renditions import SpeltRendition, read_renditions, spell_sides
from melodask.results.tables.parts import STRETCH, TEXT, WHOLE, PartColumns, Parts, parts_from
from melodask.store.units import Table

_SIDE = {**STRETCH, "svaras": TEXT, "rendition": WHOLE}
_DIFFERENCES = {"group": WHOLE, **_SIDE, **{f"previous_{name}": _SIDE[name] for name in _SIDE}}
# The first parts are small, so that `--top` is quick. A part reads each of its recordings once.
_FIRST_PART_GROUPS, _MOST_PART_GROUPS = 8, 8192


def differences(reader: RunReader) -> Parts:
    """This function compares the renditions of each passage, in order of recording and time."""
    units = map(reader.store.read, groups_units(reader, PASSAGES))
    return parts_from(_DIFFERENCES, (part for rows in units for part in _parts(reader, rows)))


def differences_of(excerpts: Excerpts, stretches: Any) -> pandas.DataFrame:
    """This function compares each of a user's stretches with the one before it."""
    spans = list(map(excerpts.checked_span, spans_in(stretches)))
    if len(spans) < 2:
        raise SettingsError("differences need at least two stretches to compare")
    part = _compared(excerpts.reader, [1] * len(spans), spans)
    return parts_from(_DIFFERENCES, [part]).to_pandas().drop(columns="group")


def _parts(reader: RunReader, rows: Table) -> Iterator[PartColumns]:
    order, ids = np.lexsort((rows["start"], rows["recording"], rows["group"])), list(reader.entries)
    first, size = 0, _FIRST_PART_GROUPS
    while first < len(rows["score"]):
        part = order[slice(*rows["group"].searchsorted([first, first + size]))]
        places = zip(*(rows[name][part].tolist() for name in Span._fields), strict=True)
        spans = [Span(ids[number], start / RATE_HZ, end / RATE_HZ) for number, start, end in places]
        yield _compared(reader, (rows["group"][part] + 1).tolist(), spans)
        first, size = first + size, min(4 * size, _MOST_PART_GROUPS)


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
