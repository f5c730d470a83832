"""This module draws a run's stretches for print. The explorer, commands and Python all use it."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas
from matplotlib.figure import Figure

from melodask.errors import InputError, SettingsError
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.phrases.differences import compare
from melodask.plotting.charts import chart_of
from melodask.plotting.lettering import one_line
from melodask.plotting.plots import plot_chart, set_title
from melodask.plotting.stacking import StackedTrace, stack
from melodask.plotting.stacks import Letter, Panel, plot_stack
from melodask.results.excerpts import Excerpts, Span, spans_in
from melodask.results.groups.grouping import read_grouping
from melodask.results.groups.lookup import GroupKey, key_text, locate
from melodask.results.levels import PASSAGES
from melodask.results.reader import RunReader
from melodask.results.renditions import (
    Difference,
    Side,
    SpeltRendition,
    read_renditions,
    spell_sides,
)
from melodask.results.tables.matches import MatchTable, is_refined
from melodask.results.tables.phrases import group_table, occurrence_table
from melodask.results.tables.reading import check_table, read_table
from melodask.results.tables.selection import Selection
from melodask.settings.counts import check_whole, checked_count
from melodask.wording import clock

MOST_PANELS = 40
_LETTER_WIDTH = 0.014  # of a chart


class Stacked(NamedTuple):
    """This is one rendition of a stack, with how it differs from the one before."""

    panel: Panel
    trace: StackedTrace
    differences: list[Difference]


def contours_figure(excerpts: Excerpts, spans: Sequence[Span], *, aligned: bool) -> Figure:
    """This function draws stretches on one grid, over the time of the first."""
    spans = list(map(excerpts.checked_span, spans))
    chart = excerpts.chart(spans, aligned=aligned)
    chart = chart.with_grids_of(chart.in_scale(excerpts.scale(span.recording)) for span in spans)
    return plot_chart(chart, [_name(excerpts.reader, span) for span in spans])


def stack_figure(
    excerpts: Excerpts, spans: Sequence[Span], *, aligned: bool, first: int = 0
) -> Figure:
    """This function draws stretches one under another, from the one at `first` on."""
    if len(spans) > MOST_PANELS:
        raise SettingsError(f"a figure stacks up to {MOST_PANELS} stretches, not {len(spans):,}")
    stacked = stack_spans(excerpts, list(map(excerpts.checked_span, spans)), aligned=aligned)
    return plot_stack([each.panel for each in stacked[first:]])


def group_figure(
    excerpts: Excerpts, key: GroupKey, selection: Selection, *, aligned: bool
) -> Figure:
    """This function draws a group as its page does: phrases together, and passages stacked."""
    reader, top = excerpts.reader, checked_count("top", selection.top or 0)
    whole, number = locate(functools.partial(read_grouping, reader), key)
    recordings, level = selection.recordings_in(reader), whole.found.level
    grouping = (whole if recordings is None else whole.within(set(recordings))).only([number])
    if not len(grouping.groups):
        limits = "" if recordings is None else " within the limits"
        raise InputError(f"{level.noun} {key_text(key)!r} has no occurrence{limits}")
    rows = occurrence_table(grouping).to_pandas()
    if level is PASSAGES:
        figure = stack_figure(excerpts, spans_in(rows.head(top)), aligned=aligned)
    else:
        figure = contours_figure(excerpts, spans_in(best_first(rows).head(top)), aligned=aligned)
    set_title(figure, group_title(level.noun, next(group_table(grouping).to_pandas().itertuples())))
    return figure


def matches_figure(excerpts: Excerpts, seed: int, top: int, *, aligned: bool) -> Figure:
    """This function draws a seed with its best matches."""
    reader, top = excerpts.reader, checked_count("top", top)
    check_table(reader, "matches")
    seeds = read_table(reader, "seeds").to_pandas()
    if seeds.empty:
        raise InputError(f"{reader.name}: has no seeds")
    check_whole("seed", seed, 1, len(seeds))
    matches = MatchTable(reader, refined=is_refined(reader)).of_seeds([seed]).to_pandas()
    best = matches.sort_values(["refined_rank", "rank"]).head(top)
    spans = spans_in([seeds.iloc[seed - 1], *best.itertuples()])
    figure = contours_figure(excerpts, list(dict.fromkeys(spans)), aligned=aligned)
    set_title(figure, f"Seed {seed} and its matches")
    return figure


def best_first(occurrences: pandas.DataFrame) -> pandas.DataFrame:
    """This function puts a group's representative first, and then its closest occurrences.

    The closest of each recording comes before any second one.
    """
    rows = occurrences.sort_values(["representative", "closeness"], ascending=False, kind="stable")
    return rows.iloc[rows["recording"].duplicated().to_numpy().argsort(kind="stable")]


def group_title(noun: str, group: Any) -> str:
    """This function words a row of groups for a figure, by its name or else by its lasting id."""
    name = group.name or f"{noun.capitalize()} {group.id}"
    return f"{name}: {group.svaras}" if group.svaras else name


def stack_spans(excerpts: Excerpts, spans: Sequence[Span], *, aligned: bool) -> list[Stacked]:
    """This function lays out renditions of a line on one grid, and compares each with the last."""
    renditions = read_renditions(excerpts.reader, spans, excerpts.contour)
    melodies = [rendition.melody for rendition in renditions]
    comparisons = list(itertools.starmap(compare, itertools.pairwise(melodies)))
    traces = stack(melodies, comparisons, aligned=aligned)
    seconds = max(span.end - span.start for span in spans)
    chart = chart_of([each.whole for each in traces], seconds, excerpts.scale(spans[0].recording))
    stacked = []
    for at, (span, trace, rendition) in enumerate(zip(spans, traces, renditions, strict=True)):
        differences = spell_sides(renditions[at - 1], rendition, comparisons[at - 1]) if at else []
        changes = [_reach(trace, after) for _, after in differences]
        panel = Panel(
            name=_name(excerpts.reader, span),
            chart=chart.in_scale(excerpts.scale(span.recording)),
            trace=trace.between(rendition.melody.start, rendition.melody.end),
            whole=trace.whole,
            behind=[traces[at - 1].whole] if at else [],
            changes=changes,
            letters=list(_letters(trace, rendition, changes)),
        )
        stacked.append(Stacked(panel, trace, differences))
    return stacked


def _reach(trace: StackedTrace, side: Side) -> tuple[float, float]:
    places = trace.between(round(side.start * RATE_HZ), round(side.end * RATE_HZ)).places
    return float(places[0]), float(places[-1])


def _letters(
    trace: StackedTrace, rendition: SpeltRendition, changes: Sequence[tuple[float, float]]
) -> Iterator[Letter]:
    """This function yields each svara's letter at its middle, without the digit of its variety."""
    notes = rendition.notes.overlapping(trace.first, trace.first + len(trace.whole.places))
    last_upper = -np.inf
    for start, end, semitones in zip(*notes, strict=True):
        place = float(np.median(trace.between(start, end).places))
        if not (is_lowered := place - last_upper < _LETTER_WIDTH):
            last_upper = place
        is_changed = any(left <= place <= right for left, right in changes)
        text = re.sub(r"\d", "", rendition.scale.spell([semitones]))
        yield Letter(text, place, is_lowered, is_changed)


def _name(reader: RunReader, span: Span) -> str:
    """This function names a stretch by artist and title, or by id if others have those too."""

    def labels(recording: str) -> list[str]:
        return [reader.shown_metadata(recording, key) for key in ("artist", "title")]

    artist, title = own = labels(span.recording)
    if not title or sum(labels(recording) == own for recording in reader.entries) > 1:
        title = span.recording
    parts = one_line(artist, 22), one_line(title, 26 if artist else 48)  # The time must survive.
    return f"{', '.join(filter(None, parts))} at {clock(span.start)}"
