"""This module lays a passage's renditions one under another, and marks what each one changes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas

from melodask.explorer.cards import Card, address, cards_on, cursor_through, span_of
from melodask.explorer.catalog import Catalog
from melodask.melody.smoothing import RATE_HZ
from melodask.plotting.charts import Numbers, chart_of, make_chart
from melodask.plotting.stacking import stacked_traces
from melodask.results.renditions import Side, SpeltRendition, differences_between, read_renditions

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
    phrases: list[tuple[int, Band]]  # with their groups
    changes: list[tuple[Band, Band]]  # before, and after
    names: list[Name]


def make_layers(
    catalog: Catalog, group: Any, rows: pandas.DataFrame, *, aligned: bool = True
) -> list[Layer]:
    """This function returns a layer for each row of `passages`, aligned with the representative."""
    spans, excerpts = [span_of(row) for row in rows.itertuples()], catalog.excerpts
    if not spans:
        return []
    guide, *renditions = read_renditions(catalog.reader, [span_of(group), *spans], excerpts.contour)
    melodies, scale = [each.melody for each in renditions], excerpts.scale(spans[0].recording)
    chart = make_chart([melody.contour for melody in melodies], scale, aligned=False)
    if aligned:
        chart = chart_of(stacked_traces(guide.melody, melodies), chart.seconds, scale)
    shown = list(zip(cards_on(catalog, spans, chart), renditions, strict=True))
    layers = []
    for row, previous, (card, rendition) in zip(
        rows.itertuples(), [None, *shown], shown, strict=False
    ):
        card.svaras, changes = row.svaras, []
        if previous:
            card.behind = [previous[0].trace]
            changes = [
                (_playable(previous[0], before), _playable(card, after))
                for before, after in differences_between(previous[1], rendition)
            ]
        inner = catalog.table("phrases").iloc[catalog.nesting.inside(row.Index)]
        phrases = [
            (phrase.group, _band(card, phrase, f"/group/{phrase.group}"))
            for phrase in inner.itertuples()
        ]
        names = list(_names(card, rendition, [after for _, after in changes]))
        layers.append(Layer(row.rendition, card, phrases, changes, names))
    return layers


def _places(card: Card, start: float, end: float) -> Numbers:
    """This function returns the places of the samples between two times, and at least one."""
    places = card.trace.places
    first, after = (round((time - card.span.start) * RATE_HZ) for time in (start, end))
    first = min(max(first, 0), len(places) - 1)
    return places[first : max(after, first + 1)]


def _band(card: Card, stretch: Any, link: str) -> Band:
    return Band(stretch.start, stretch.svaras, _places(card, stretch.start, stretch.end), link)


def _playable(card: Card, side: Side) -> Band:
    return _band(card, side, address("/sound", id=side.recording, start=side.start, end=side.end))


def _names(card: Card, rendition: SpeltRendition, changes: list[Band]) -> Iterator[Name]:
    """This function yields each svara's letter at its middle, without the digit of its variety."""
    notes = rendition.notes.overlapping(rendition.melody.start, rendition.melody.end)
    last_upper = -np.inf
    for start, end, semitones in zip(*notes, strict=True):
        place = float(np.median(_places(card, start / RATE_HZ, end / RATE_HZ)))
        if not (is_lowered := place - last_upper < _NAME_WIDTH):
            last_upper = place
        is_changed = any(change.places[0] <= place <= change.places[-1] for change in changes)
        text = re.sub(r"\d", "", rendition.scale.spell([semitones]))
        yield Name(text, place, is_lowered, is_changed)
