"""This module reads labelled intervals in any registered format, and picks a tier of them."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from melodask.errors import InputError
from melodask.io.formats.file_format import Content, Notes
from melodask.io.formats.limits import check_intervals
from melodask.io.formats.registry import find_format
from melodask.io.intervals import Interval
from melodask.io.text.cells import fold_name
from melodask.io.text.reading import check_size, read_bytes, unpack
from melodask.settings import InputSettings

_log = logging.getLogger(__name__)
_LARGEST_BYTES = 2**26


class AnnotationFile(NamedTuple):
    """An annotation file has its intervals in the file's order, and notes on how it was read."""

    intervals: list[Interval]
    notes: Notes


def read_annotation_file(path: Path, settings: InputSettings) -> AnnotationFile:
    """This function reads a file of annotations. An empty file has no intervals."""
    content = Content(path, unpack(read_bytes(path), path), settings.encoding, settings=settings)
    return AnnotationFile(_parse_content(content), content.notes)


def read_annotations(path: Path, settings: InputSettings) -> list[Interval]:
    """This function returns a file's intervals, and logs any warnings about them."""
    intervals, notes = read_annotation_file(path, settings)
    for warning in notes.warnings:
        _log.warning("%s: %s", path, warning)
    return intervals


def parse_annotations(text: str, path: Path) -> list[Interval]:
    """This function returns the intervals of text that is already decoded."""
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
