"""This module reads labelled intervals in any registered format, and picks tiers and solos."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from melodask.errors import InputError
from melodask.io.formats.file_format import Content
from melodask.io.formats.limits import check_intervals
from melodask.io.formats.registry import find_format
from melodask.io.intervals import Interval
from melodask.io.text.cells import fold_name
from melodask.io.text.reading import check_size, read_bytes, unpack

_LARGEST_BYTES = 2**26
_TANI = re.compile(r"th?ani( ?a+vart\w*)?( \d+)?|(percussion|mridangam|tabla) solo")
_NOT_TANI = re.compile(r"(non|not|no) ?th?ani")


def read_annotations(path: Path, code_page: str | None = None) -> list[Interval]:
    """This function returns a file's intervals in the file's order. An empty file has none."""
    return _parse_content(Content(path, unpack(read_bytes(path), path), code_page))


def parse_annotations(text: str, path: Path) -> list[Interval]:
    """This function does what `read_annotations` does, for text that is already decoded."""
    return _parse_content(Content.from_text(text, path))


def _parse_content(content: Content) -> list[Interval]:
    file_format = find_format(content, lambda candidate: candidate.parse_annotations)
    assert file_format.parse_annotations is not None
    size = len(content.data if file_format.is_binary else content.text)
    check_size(size, content.path, _LARGEST_BYTES)
    intervals = file_format.parse_annotations(content)
    check_intervals(intervals, content.path)
    return intervals


def tiers_of(intervals: Iterable[Interval]) -> list[str]:
    """This function returns the names of the intervals' tiers, in order of first use."""
    return list(dict.fromkeys(interval.tier for interval in intervals if interval.tier))


def in_tier(intervals: Sequence[Interval], tier: str | None, path: Path) -> list[Interval]:
    """This function returns the intervals of a tier. A file with no tiers is taken whole."""
    tiers = tiers_of(intervals)
    if tier is None or not tiers:
        return list(intervals)
    chosen = (
        [tier] if tier in tiers else [name for name in tiers if fold_name(name) == fold_name(tier)]
    )
    if not chosen:
        raise InputError(f"{path}: input.tier is {tier!r}, but its tiers are {', '.join(tiers)}")
    return [interval for interval in intervals if interval.tier in chosen]


def named_solos(intervals: Iterable[Interval]) -> list[Interval]:
    """This function returns the intervals whose label or tier calls them a percussion solo."""
    return [
        interval
        for interval in intervals
        if (_TANI.fullmatch(fold_name(interval.label)) or _TANI.fullmatch(fold_name(interval.tier)))
        and not _NOT_TANI.fullmatch(fold_name(interval.label))
    ]


def listed_solos(intervals: Sequence[Interval]) -> list[Interval]:
    """This function returns the solos in a file of solos, which may label the rest too."""
    return named_solos(intervals) or [
        interval for interval in intervals if not _NOT_TANI.fullmatch(fold_name(interval.label))
    ]
