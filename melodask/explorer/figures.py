"""This module turns what the pages show into figures for print, and names their files."""

from __future__ import annotations

import itertools
import unicodedata
from collections.abc import Sequence

from matplotlib.figure import Figure

from melodask.explorer.cards import clock
from melodask.explorer.catalog import Catalog
from melodask.explorer.layers import Layer
from melodask.plotting.lettering import one_line
from melodask.plotting.plots import plot_chart
from melodask.plotting.stacks import Panel, plot_stack
from melodask.results.excerpts import Span

_STEM_BYTES = 150  # File systems allow 255.


def contours_figure(catalog: Catalog, spans: Sequence[Span], *, aligned: bool) -> Figure:
    """This function draws stretches on one grid, over the time of the first."""
    spans = list(map(catalog.excerpts.checked_span, spans))
    chart = catalog.excerpts.chart(spans, aligned=aligned)
    return plot_chart(chart, [_name(catalog, span) for span in spans])


def layers_figure(catalog: Catalog, layers: Sequence[Layer]) -> Figure:
    """This function draws a passage's layers one under another."""
    return plot_stack(
        [
            Panel(
                f"{_name(catalog, layer.card.span)}, rendition {layer.number}",
                layer.card.chart,
                layer.card.trace,
                layer.whole,
                layer.card.behind,
                [(after.places[0], after.places[-1]) for _, after in layer.changes],
            )
            for layer in layers
        ]
    )


def file_stem(text: str) -> str:
    """This function makes a file's name of a text, and keeps its letters in any script.

    >>> file_stem("Group g7k2: S R/G $5"), file_stem("ஸஹானா 1.5"), file_stem("../")
    ('Group-g7k2-S-R-G-5', 'ஸஹானா-1.5', 'figure')
    """
    runs = itertools.groupby(text, lambda c: c in "._" or unicodedata.category(c)[0] in "LMN")
    stem = "-".join("".join(letters) for is_kept, letters in runs if is_kept)
    return stem.encode()[:_STEM_BYTES].decode(errors="ignore").strip(".-") or "figure"


def _name(catalog: Catalog, span: Span) -> str:
    """This function names a stretch so that its time survives a long title."""
    artist = catalog.reader.shown_metadata(span.recording, "artist")
    parts = one_line(artist, 22), one_line(catalog.title(span.recording), 26 if artist else 48)
    return f"{', '.join(filter(None, parts))} at {clock(span.start)}"
