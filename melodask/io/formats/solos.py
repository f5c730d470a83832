"""This module picks the percussion solos from a file's intervals, and gives each its end."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from melodask.errors import InputError
from melodask.io.formats.annotations import in_tier, tiers_of
from melodask.io.intervals import Interval
from melodask.io.text.cells import fold_name
from melodask.io.text.times import OPEN_END

_TANI = re.compile(
    r"(th?ani( ?y?a+vart\w*)?( \d+)?|(percussion|mridangam|tabla) solo)( starts?| begins?)?"
)
_NOT_TANI = re.compile(r"(non|not|no) ?th?ani|(th?ani\w* )?(ends?|stop)")


def named_solos(intervals: Iterable[Interval]) -> list[Interval]:
    """This function returns the intervals whose label or tier calls them a percussion solo."""
    return [
        interval
        for interval in intervals
        if (_TANI.fullmatch(fold_name(interval.label)) or _TANI.fullmatch(fold_name(interval.tier)))
        and not _NOT_TANI.fullmatch(fold_name(interval.label))
    ]


def listed_solos(intervals: Sequence[Interval], tier: str | None, path: Path) -> list[Interval]:
    """This function returns the solos in a file of solos, which may label the rest too."""
    tiers = tiers_of(intervals)
    if tier in tiers:
        intervals = in_tier(intervals, tier, path)
    elif len(tiers) > 1 and not named_solos(intervals):
        raise InputError(f"{path}: has the tiers {', '.join(tiers)}: choose one with input.tier")
    solos = named_solos(intervals)
    if not solos:
        solos = [row for row in intervals if not _NOT_TANI.fullmatch(fold_name(row.label))]
        # Bare times, one under the other, could be starts, or a start and its end.
        owners = [solo.recording for solo in solos if solo.start == solo.end > 0]
        if len(set(owners)) < len(owners):
            raise InputError(f"{path}: each solo needs a start and an end")
    return with_ends(solos, intervals)


def with_ends(solos: Iterable[Interval], marks: Sequence[Interval]) -> list[Interval]:
    """This function ends each solo that has only a start: at its tier's next mark, or OPEN_END.

    A solo from 0 to 0 with no label says that there is none.
    """

    def end_of(solo: Interval) -> float:
        if solo.end > solo.start or not (solo.start or solo.label):
            return solo.end
        peers = (row for row in marks if (row.tier, row.recording) == (solo.tier, solo.recording))
        return min((row.start for row in peers if row.start > solo.start), default=OPEN_END)

    return [solo._replace(end=end_of(solo)) for solo in solos]


def merged_spans(intervals: Iterable[Interval]) -> list[tuple[float, float]]:
    """This function returns the intervals' spans in order, joined where they touch."""
    spans: list[tuple[float, float]] = []
    for start, end, *_ in sorted(intervals):
        if spans and start <= spans[-1][1]:
            start, end = spans[-1][0], max(end, spans.pop()[1])
        if end > start:
            spans.append((start, end))
    return spans
