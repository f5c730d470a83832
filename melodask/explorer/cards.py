"""A stretch as the pages show it: its contour on a grid, its names, and where its sound is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

import numpy as np

from melodask.explorer.catalog import Catalog
from melodask.melody.smoothing import spans_of
from melodask.plotting.charts import Chart, Trace
from melodask.results.excerpts import Span

_WIDTH, _MOST_POINTS, _CURSOR_POINTS = 2000, 400, 60


@dataclass
class Card:
    span: Span
    chart: Chart
    trace: Trace
    behind: list[Trace]  # drawn faintly, to compare with
    title: str
    about: list[str]
    is_synthesised: bool
    sound: str
    address: str  # of its place in its recording; empty in a report

    @property
    def cursor(self) -> str:
        """Where the cursor is, at even steps of time."""
        places = self.trace.places
        steps = np.linspace(0, len(places) - 1, _CURSOR_POINTS)
        return " ".join(f"{own:.3f}" for own in np.interp(steps, range(len(places)), places))


def address(path: str, /, **fields: object) -> str:
    """An id is any text, so it goes in the query, never in the path."""
    query = urlencode({key: value for key, value in fields.items() if value not in (None, "")})
    return f"{path}?{query}" if query else path


def span_of(row: Any) -> Span:
    return Span(row.recording, row.start, row.end)


def make_cards(
    catalog: Catalog, spans: Sequence[Span], spelt: str = "", *, aligned: bool = True
) -> list[Card]:
    """On one grid, which has the `spelt` svaras. Each but the first has the first behind it."""
    chart, cards = catalog.excerpts.chart(spans, spelt, aligned=aligned), list[Card]()
    for span, trace in zip(spans, chart.traces, strict=True):
        name, times = span.recording, {"start": span.start, "end": span.end}
        cards.append(
            Card(
                span,
                chart,
                trace,
                behind=chart.traces[:1] if cards else [],
                title=catalog.title(name),
                about=catalog.about(name),
                is_synthesised=not catalog.excerpts.has_audio(name),
                sound=address("/sound", id=name, **times),
                address=address("/recording", id=name, **times),
            )
        )
    return cards


def outline(trace: Trace) -> str:
    """As an SVG path, `_WIDTH` wide, with a pitch of c cents at -c."""
    stride, strokes = len(trace.cents) // _MOST_POINTS + 1, []
    for start, end in zip(*spans_of(~np.isnan(trace.cents)), strict=True):
        own = [*range(start, end, stride), end - 1]
        points = np.column_stack([_WIDTH * trace.places[own], -trace.cents[own]])
        strokes.append("M" + " ".join(map(str, points.round().astype(int).ravel().tolist())))
    return "".join(strokes)


def clock(seconds: float, decimals: int = 1) -> str:
    """
    >>> clock(59.96), clock(3725.2, 0)
    ('1:00.0', '1:02:05')
    """
    minutes, rest = divmod(round(seconds, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    lead = f"{hours}:{minutes:02}" if hours else str(minutes)
    return f"{lead}:{rest:0{2 + decimals + bool(decimals)}.{decimals}f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('ch') else 's'}"


TEMPLATE_NAMES: dict[str, Any] = {
    "address": address,
    "clock": clock,
    "counted": counted,
    "outline": outline,
    "WIDTH": _WIDTH,
}
