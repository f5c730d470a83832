"""This module lays a passage's renditions one under another, and marks what each one changes."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas

from melodask.explorer.cards import Card, address, cards_on, cursor_through, span_of
from melodask.explorer.catalog import Catalog
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.phrases.differences import compare
from melodask.plotting.charts import Numbers, Trace, chart_of
from melodask.plotting.stacking import StackedTrace, stack
from melodask.results.renditions import Side, SpeltRendition, read_renditions, spell_sides

_NAME_WIDTH = 0.014  # of the chart, which a svara's letter needs


class Band(NamedTuple):
    """A band is a stretch of a card, from one place across its chart to another."""

    start: float  # seconds
    svaras: str
    places: Numbers
    address: str  # of its sound, or of a phrase's group

    @property
    def cursor(self) -> str:
        """This property is as a card's."""
        return cursor_through(self.places)


class Name(NamedTuple):
    """A name is a svara's letter under the chart."""

    text: str
    place: float
    is_lowered: bool  # to keep clear of the one before
    is_changed: bool


class Layer(NamedTuple):
    """A layer shows one rendition, with the one before it behind."""

    number: int  # in its recording
    card: Card
    whole: Trace  # with any difference that lies beyond its edges
    phrases: list[tuple[int, Band]]  # with their groups
    changes: list[tuple[Band, Band]]  # before, and after
    names: list[Name]


def make_layers(catalog: Catalog, rows: pandas.DataFrame, *, aligned: bool = True) -> list[Layer]:
    """This function returns a layer for each of some rows of `passages`."""
    spans, excerpts = [span_of(row) for row in rows.itertuples()], catalog.excerpts
    if not spans:
        return []
    renditions = read_renditions(catalog.reader, spans, excerpts.contour)
    melodies = [rendition.melody for rendition in renditions]
    comparisons = list(itertools.starmap(compare, itertools.pairwise(melodies)))
    traces = stack(melodies, comparisons, aligned=aligned)
    seconds = max(span.end - span.start for span in spans)
    chart = chart_of([each.whole for each in traces], seconds, excerpts.scale(spans[0].recording))
    cards, layers = cards_on(catalog, spans, chart), []
    for at, row in enumerate(rows.itertuples()):
        card, trace, rendition, changes = cards[at], traces[at], renditions[at], []
        card.svaras, card.trace = row.svaras, trace.between(melodies[at].start, melodies[at].end)
        if at:
            card.behind = [traces[at - 1].whole]
            changes = [
                (_playable(traces[at - 1], before), _playable(trace, after))
                for before, after in spell_sides(renditions[at - 1], rendition, comparisons[at - 1])
            ]
        inner = catalog.index.phrases_inside(row.Index)
        phrases = [
            (phrase.group, _band(trace, phrase, f"/group/{phrase.id}"))
            for phrase in inner.itertuples()
        ]
        names = list(_names(trace, rendition, [after for _, after in changes]))
        layers.append(Layer(row.rendition, card, trace.whole, phrases, changes, names))
    return layers


def _band(trace: StackedTrace, stretch: Any, link: str) -> Band:
    part = trace.between(round(stretch.start * RATE_HZ), round(stretch.end * RATE_HZ))
    return Band(stretch.start, stretch.svaras, part.places, link)


def _playable(trace: StackedTrace, side: Side) -> Band:
    return _band(trace, side, address("/sound", id=side.recording, start=side.start, end=side.end))


def _names(trace: StackedTrace, rendition: SpeltRendition, changes: list[Band]) -> Iterator[Name]:
    """This function yields each svara's letter at its middle, without the digit of its variety."""
    notes = rendition.notes.overlapping(trace.first, trace.first + len(trace.whole.places))
    last_upper = -np.inf
    for start, end, semitones in zip(*notes, strict=True):
        place = float(np.median(trace.between(start, end).places))
        if not (is_lowered := place - last_upper < _NAME_WIDTH):
            last_upper = place
        is_changed = any(change.places[0] <= place <= change.places[-1] for change in changes)
        text = re.sub(r"\d", "", rendition.scale.spell([semitones]))
        yield Name(text, place, is_lowered, is_changed)
