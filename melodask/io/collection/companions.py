"""Add to recordings what the files beside them say: tonic, solos, annotations and metadata."""

from __future__ import annotations

import contextlib
import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from melodask.errors import InputError
from melodask.io.collection.folders import Group
from melodask.io.collection.metadata import read_metadata
from melodask.io.collection.names import as_text, read_name
from melodask.io.collection.recording import Recording
from melodask.io.formats.annotations import (
    in_tier,
    listed_solos,
    named_solos,
    parse_annotations,
    tiers_of,
)
from melodask.io.formats.tonics import parse_tonics
from melodask.io.intervals import Interval
from melodask.io.text.cells import folded
from melodask.io.text.reading import read_text
from melodask.settings import InputSettings

_log = logging.getLogger(__name__)


def add_own_files(recording: Recording, group: Group, settings: InputSettings) -> None:
    """From the files that share the recording's name."""
    for path in group.paths("tonic"):
        with _optional():
            if recording.tonic_hz is None:
                recording.tonic_hz = _only_tonic(path, settings)
    for path in group.paths("annotation"):
        with _optional():
            intervals = parse_annotations(read_text(path, settings.encoding), path)
            _annotate(recording, intervals, path, settings)
    tani_file = recording.tani_file or next(iter(group.paths("tani")), None)
    if tani_file:
        try:
            recording.solos = _spans(read_solos(tani_file, settings))
        except InputError as error:
            # Mining it with its solo left in would look like success.
            recording.problem = recording.problem or str(error)


def add_metadata(recording: Recording, group: Group, settings: InputSettings) -> None:
    for path in group.paths("metadata"):
        with _optional():
            recording.metadata |= read_metadata(path, settings.encoding)


def add_tables(
    recordings: Sequence[Recording], groups: Iterable[Group], settings: InputSettings
) -> None:
    """From files that belong to no one recording, and name those that they describe."""
    for group in groups:
        for path, role, _ in group.members:
            with _optional():
                if role == "tonic":
                    tonics = parse_tonics(read_text(path, settings.encoding), path, warn=True)
                    _give_tonics(_under(path, recordings), tonics, path)
                elif role in ("annotation", "tani"):
                    intervals = parse_annotations(read_text(path, settings.encoding), path)
                    _share_out(_under(path, recordings), intervals, path, role == "tani", settings)


def read_solos(path: Path, settings: InputSettings) -> list[Interval]:
    intervals = parse_annotations(read_text(path, settings.encoding), path)
    if settings.tier in tiers_of(intervals):
        intervals = in_tier(intervals, settings.tier, path)
    elif len(tiers := tiers_of(intervals)) > 1 and not named_solos(intervals):
        raise InputError(f"{path}: has the tiers {', '.join(tiers)}: choose one with input.tier")
    solos = listed_solos(intervals)
    if any(solo.start == solo.end > 0 for solo in solos):
        raise InputError(f"{path}: each solo needs a start and an end")
    return solos


def _only_tonic(path: Path, settings: InputSettings) -> float:
    tonic_hz, *others = parse_tonics(read_text(path, settings.encoding), path).values()
    if others:
        raise InputError(f"{path}: holds several tonics for one recording")
    return tonic_hz


def _annotate(
    recording: Recording, intervals: list[Interval], path: Path, settings: InputSettings
) -> None:
    if recording.solos is None and (solos := named_solos(intervals)):
        recording.solos = _spans(solos)
    recording.annotations.setdefault(as_text(path.name), []).extend(
        in_tier(intervals, settings.tier, path)
    )


def _under(table: Path, recordings: Sequence[Recording]) -> list[Recording]:
    """Those in the table's own folder, if there are any: each concert may have its own table."""
    near = [one for one in recordings if one.file and one.file.is_relative_to(table.parent)]
    return near or list(recordings)


def _names(recording: Recording) -> list[str]:
    stem = read_name(recording.file.name).stem if recording.file else recording.id
    return [folded(recording.id), folded(stem)]


def _folded_name(written: str) -> str:
    return folded(read_name(written).stem)


def _give_tonics(recordings: Sequence[Recording], tonics: dict[str, float], path: Path) -> None:
    """A name is a recording's, its artist's, or a whole word of its name."""
    by_name = {_folded_name(name): tonic_hz for name, tonic_hz in tonics.items()}
    is_used = False
    for recording in recordings:
        names = [*_names(recording), folded(recording.metadata.get("artist", ""))]
        found = [by_name[name] for name in names if name and name in by_name][:1]
        if not found and recording.tonic_hz is None:
            words = f" {names[0]} "
            found = [
                hz for name, hz in by_name.items() if f" {name} " in words and not name.isdigit()
            ]
        if len(set(found)) == 1:
            is_used, recording.tonic_hz = True, recording.tonic_hz or found[0]
    if not is_used and any(recording.tonic_hz is None for recording in recordings):
        raise InputError(f"{path}: names none of the recordings")


def _share_out(
    recordings: Sequence[Recording],
    intervals: list[Interval],
    path: Path,
    are_solos: bool,
    settings: InputSettings,
) -> None:
    by_name = defaultdict(list)
    for interval in intervals:
        by_name[_folded_name(interval.recording.removeprefix("'"))].append(interval)
    is_used = not intervals
    for recording in recordings:
        if own := next((by_name[name] for name in _names(recording) if name in by_name), None):
            is_used = True
            if not are_solos:
                _annotate(recording, own, path, settings)
            elif recording.solos is None:
                recording.solos = _spans(listed_solos(own))
    if not is_used:
        raise InputError(f"{path}: belongs to none of the recordings")


def _spans(intervals: Iterable[Interval]) -> list[tuple[float, float]]:
    """In order, and joined where they touch."""
    spans: list[tuple[float, float]] = []
    for start, end, *_ in sorted(intervals):
        if spans and start <= spans[-1][1]:
            start, end = spans[-1][0], max(end, spans.pop()[1])
        if end > start:
            spans.append((start, end))
    return spans


@contextlib.contextmanager
def _optional() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        _log.warning("%s, so it was left out", error)
