"""This module makes the cards on which the pages show stretches, and formats their text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

import numpy as np

from melodask.explorer.catalog import Catalog
from melodask.melody.smoothing import spans_of
from melodask.plotting.charts import Chart, Numbers, Trace
from melodask.plotting.time_axis import TimeAxis, even_axis, keep_one_pace, own_axis
from melodask.results.excerpts import Span
from melodask.results.figures import group_title
from melodask.wording import clock

_WIDTH, _CURSOR_POINTS = 2000, 60


@dataclass
class Card:
    """A card shows a stretch: its contour on a grid, its recording, and where its sound is."""

    span: Span
    chart: Chart
    trace: Trace
    behind: list[Trace]  # drawn faintly, to compare with
    title: str
    details: list[str]  # the raga and the artist
    is_synthesised: bool
    sound_url: str
    address: str  # of its place in its recording; empty in a report
    svaras: str = ""  # what is sung in this very stretch, if that is known
    together: Sequence[Span] = ()  # the span of each of the chart's traces

    @property
    def cursor(self) -> str:
        """This property lists the cursor's places across the chart, at even steps of time."""
        return cursor_through(self.trace.places)

    @property
    def spans_behind(self) -> list[Span]:
        """This property lists the stretches whose contours are drawn faintly."""
        pairs = zip(self.together, self.chart.traces, strict=False)
        return [span for span, trace in pairs if any(trace is other for other in self.behind)]

    @property
    def is_aligned(self) -> bool:
        """This property tells whether any contour of the chart was warped or moved by octaves."""
        traces = self.chart.traces
        return not keep_one_pace(traces) or any(trace.octaves for trace in traces)

    def axis(self, most_ticks: int = 6) -> TimeAxis:
        """This method returns the axis of the stretch's own time."""
        return own_axis(self.trace, self.behind, most_ticks)


def figure_query(spans: Sequence[Span], *, aligned: bool, **fields: object) -> str:
    """This function returns the query by which `views.figures` draws some stretches."""
    pairs = [
        pair
        for span in dict.fromkeys(spans)
        for pair in zip(("id", "start", "end"), span, strict=True)
    ]
    options = fields | {"time": "" if aligned else "real"}
    return urlencode([*pairs, *((key, value) for key, value in options.items() if value)])


def cursor_through(places: Numbers) -> str:
    """This function words the places of some samples for the script that moves the cursor."""
    steps = np.linspace(0, len(places) - 1, _CURSOR_POINTS)
    return " ".join(f"{place:.3f}" for place in np.interp(steps, range(len(places)), places))


def address(path: str, /, **fields: object) -> str:
    """This function returns a URL whose query has the fields that are not empty.

    An id is any text, so it goes in the query, never in the path.
    """
    query = urlencode({key: value for key, value in fields.items() if value not in (None, "")})
    return f"{path}?{query}" if query else path


def span_of(row: Any) -> Span:
    """This function returns the span of a table's row."""
    return Span(row.recording, row.start, row.end)


def spelt_cards(catalog: Catalog, rows: Sequence[Any], *, aligned: bool = True) -> list[Card]:
    """This function returns the cards of a table's rows, each with the row's own `svaras`."""
    cards = make_cards(catalog, list(map(span_of, rows)), aligned=aligned)
    for card, row in zip(cards, rows, strict=True):
        card.svaras = row.svaras if isinstance(row.svaras, str) else ""  # An earlier run has none.
    return cards


def make_cards(catalog: Catalog, spans: Sequence[Span], *, aligned: bool = True) -> list[Card]:
    """This function returns a card for each span, with one range of pitch, but its own svaras.

    Each card but the first has the first one's contour behind it.
    """
    return cards_on(catalog, spans, catalog.excerpts.chart(spans, aligned=aligned))


def cards_on(catalog: Catalog, spans: Sequence[Span], chart: Chart) -> list[Card]:
    """This function does as `make_cards` does, with a chart that has a trace for each span."""
    cards = list[Card]()
    for span, trace in zip(spans, chart.traces, strict=True):
        recording, times = span.recording, {"start": span.start, "end": span.end}
        cards.append(
            Card(
                span,
                chart.in_scale(catalog.excerpts.scale(recording)),
                trace,
                behind=chart.traces[:1] if cards else [],
                title=catalog.title(recording),
                details=catalog.details(recording),
                is_synthesised=not catalog.excerpts.has_audio(recording),
                sound_url=address("/sound", id=recording, **times),
                address=address("/recording", id=recording, **times),
                together=spans,
            )
        )
    return cards


def svg_path(trace: Trace, points: int) -> str:
    """This function returns a trace as an SVG path of at most about so many points.

    It is `_WIDTH` wide, and has c cents at y = -c.
    """
    stride, strokes = len(trace.cents) // points + 1, []
    for start, end in zip(*spans_of(~np.isnan(trace.cents)), strict=True):
        samples = [*range(start, end, stride), end - 1]
        corners = np.column_stack([_WIDTH * trace.places[samples], -trace.cents[samples]])
        strokes.append("M" + " ".join(map(str, corners.round().astype(int).ravel().tolist())))
    return "".join(strokes)


def pluralise(count: int, noun: str) -> str:
    """This function returns a count with its noun, in the plural unless the count is 1."""
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('ch') else 's'}"


TEMPLATE_GLOBALS: dict[str, Any] = {
    "address": address,
    "clock": clock,
    "even_axis": even_axis,
    "figure_query": figure_query,
    "group_title": group_title,
    "pluralise": pluralise,
    "svg_path": svg_path,
    "WIDTH": _WIDTH,
}
