"""This module lays a passage's renditions one under another, and marks what each one changes."""

from __future__ import annotations

from typing import Any, NamedTuple

import pandas

from melodask.explorer.cards import Card, address, cards_on, cursor_through, span_of
from melodask.explorer.catalog import Catalog
from melodask.melody.smoothing import RATE_HZ
from melodask.plotting.charts import Numbers, Trace
from melodask.plotting.stacking import StackedTrace
from melodask.plotting.stacks import Letter
from melodask.results.figures import stack_spans
from melodask.results.renditions import Side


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


class Layer(NamedTuple):
    """A layer shows one rendition, with the one before it behind."""

    number: int  # in its recording
    card: Card
    whole: Trace  # with any difference that lies beyond its edges
    phrases: list[tuple[int, str, Band]]  # with their groups' numbers and names
    changes: list[tuple[Band, Band]]  # before, and after
    letters: list[Letter]


def make_layers(catalog: Catalog, rows: pandas.DataFrame, *, aligned: bool = True) -> list[Layer]:
    """This function returns a layer for each of some rows of `passages`."""
    if not (spans := [span_of(row) for row in rows.itertuples()]):
        return []
    stacked, layers = stack_spans(catalog.excerpts, spans, aligned=aligned), []
    cards = cards_on(catalog, spans, stacked[0].panel.chart)
    for at, row in enumerate(rows.itertuples()):
        card, (panel, trace, differences) = cards[at], stacked[at]
        card.svaras, card.trace, card.behind = row.svaras, panel.trace, list(panel.behind)
        changes = [
            (_playable(stacked[at - 1].trace, before), _playable(trace, after))
            for before, after in differences
        ]
        phrases = [
            (phrase.group, phrase.name, _band(trace, phrase, f"/group/{phrase.id}"))
            for phrase in catalog.index.phrases_inside(row.Index).itertuples()
        ]
        layers.append(Layer(row.rendition, card, panel.whole, phrases, changes, panel.letters))
    return layers


def _band(trace: StackedTrace, stretch: Any, link: str) -> Band:
    part = trace.between(round(stretch.start * RATE_HZ), round(stretch.end * RATE_HZ))
    return Band(stretch.start, stretch.svaras, part.places, link)


def _playable(trace: StackedTrace, side: Side) -> Band:
    return _band(trace, side, address("/sound", id=side.recording, start=side.start, end=side.end))
