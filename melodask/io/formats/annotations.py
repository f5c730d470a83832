"""Labelled stretches of time, from tables, Audacity, Praat, ELAN or Sonic Visualiser."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from melodask.errors import InputError
from melodask.io.formats import markup, praat
from melodask.io.formats.annotation_tables import parse_annotation_table
from melodask.io.formats.pitch import LONGEST_HOURS
from melodask.io.intervals import Interval
from melodask.io.text.cells import folded
from melodask.io.text.reading import check_size

_LARGEST_BYTES = 2**26
_TANI = re.compile(r"th?ani( ?a+vart\w*)?( \d+)?|(percussion|mridangam|tabla) solo")
_NOT_TANI = re.compile(r"(non|not|no) ?th?ani")


def parse_annotations(text: str, path: Path) -> list[Interval]:
    """In the file's order. An empty file has none."""
    check_size(len(text), path, _LARGEST_BYTES)
    if praat.praat_class(text):
        intervals = praat.parse_textgrid(text, path)
    elif markup.is_xml(text):
        intervals = markup.parse_xml_intervals(text, path)
    else:
        intervals = parse_annotation_table(text, path)
    for start, end, *_ in intervals:
        if not (math.isfinite(start) and -1 <= start <= end <= LONGEST_HOURS * 3600):
            raise InputError(f"{path}: {start:g} to {end:g} s is not a stretch of a recording")
    return intervals


def tiers_of(intervals: Iterable[Interval]) -> list[str]:
    return list(dict.fromkeys(interval.tier for interval in intervals if interval.tier))


def in_tier(intervals: Sequence[Interval], tier: str | None, path: Path) -> list[Interval]:
    """A file with no tiers is taken whole."""
    tiers = tiers_of(intervals)
    if tier is None or not tiers:
        return list(intervals)
    chosen = [tier] if tier in tiers else [name for name in tiers if folded(name) == folded(tier)]
    if not chosen:
        raise InputError(f"{path}: input.tier is {tier!r}, but its tiers are {', '.join(tiers)}")
    return [interval for interval in intervals if interval.tier in chosen]


def named_solos(intervals: Iterable[Interval]) -> list[Interval]:
    """Those that their label or their tier calls a percussion solo."""
    return [
        one
        for one in intervals
        if (_TANI.fullmatch(folded(one.label)) or _TANI.fullmatch(folded(one.tier)))
        and not _NOT_TANI.fullmatch(folded(one.label))
    ]


def listed_solos(intervals: Sequence[Interval]) -> list[Interval]:
    """Those of a file that is there to list solos, and may label the rest too."""
    return named_solos(intervals) or [
        i for i in intervals if not _NOT_TANI.fullmatch(folded(i.label))
    ]
