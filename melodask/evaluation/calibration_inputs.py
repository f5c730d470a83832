"""This module reads what the calibrations study: a run's pitch, contours, timbre and labels."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from melodask.audio.tani import Floats
from melodask.audio.timbre import SEGMENT_SECONDS
from melodask.errors import InputError
from melodask.io.text.cells import fold_name
from melodask.melody.contour import in_spans
from melodask.methods.scoring.flatness import Flags
from melodask.results.annotations import read_stretches
from melodask.results.contours import NOMINAL_TONIC_HZ, silenced_spans, stored_timbre, stored_track
from melodask.results.reader import RunReader
from melodask.results.tables.reading import read_table
from melodask.store.ledger import RecordingEntry
from melodask.store.schema import AUDIO, kind_of

_log = logging.getLogger(__name__)
_IS_FLAT = {"flat": True, "nonflat": False, "notflat": False, "moving": False}
_IS_SOLO = {"tani": True, "nontani": False, "notani": False, "nottani": False}

Regions = dict[tuple[str, bool], list[tuple[float, float]]]  # by recording, and whether flat


def pitch_tracks(reader: RunReader) -> Iterator[tuple[Floats, Floats]]:
    """This function yields each recording's seconds and cents, at full resolution.

    The cents are NaN in silence, in solos, and in the stretches that the user left out.
    """
    for entry in reader.entries.values():
        track = stored_track(reader.store, entry.units["pitch"])
        spans = silenced_spans(reader.store.require(entry.units["candidates"]))
        hertz = track.hertz(NOMINAL_TONIC_HZ)
        is_sung = (hertz > reader.settings.contour.min_pitch_hz) & ~in_spans(track.seconds, spans)
        yield track.seconds, 1200 * np.log2(np.where(is_sung, hertz, np.nan))


def flat_and_moving_samples(
    reader: RunReader, labels: Path | None
) -> Iterator[tuple[Floats, Flags, Flags]]:
    """This function yields each labelled contour, with its flat and its moving samples.

    If only held notes are labelled, all other samples count as moving.
    """
    regions = _regions_from_file(reader, labels) if labels else _regions_from_annotations(reader)
    has_moving = any(not is_flat for _, is_flat in regions)
    for entry in reader.entries.values():
        spans = [regions.get((entry.id, is_flat), []) for is_flat in (True, False)]
        if any(spans) and len((contour := reader.store.read(entry.units["candidates"]))["cents"]):
            seconds = contour["frame"] / reader.settings.contour.rate_hz
            flat, moving = (in_spans(seconds, kind_spans) for kind_spans in spans)
            yield contour["cents"], flat, moving if has_moving else ~flat


def labelled_timbre(reader: RunReader) -> tuple[list[Floats], list[Flags]]:
    """This function returns each labelled recording's segment features, and which are solos."""
    timbres, labels = [], []
    for entry in reader.entries.values():
        if kind_of(entry.units["pitch"]) != AUDIO:
            _log.warning("%s: has no audio, so it was left out", entry.id)
        elif (solos := _labelled_solos(entry)) is None:
            _log.warning("%s: has no segment file, so it was left out", entry.id)
        else:
            timbres.append(stored_timbre(reader.store, entry.units["pitch"]))
            labels.append(in_spans((np.arange(len(timbres[-1])) + 0.5) * SEGMENT_SECONDS, solos))
    return timbres, labels


def _regions_from_file(reader: RunReader, path: Path) -> Regions:
    regions = defaultdict(list)
    for start, end, label, _, recording in read_stretches(path, reader, reader.settings.input):
        if _fold_label(label) not in _IS_FLAT:
            raise InputError(f"{path}: has the label {label!r}, which is not flat or non-flat")
        try:
            regions[reader.recording(recording), _IS_FLAT[_fold_label(label)]].append((start, end))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return regions


def _regions_from_annotations(reader: RunReader) -> Regions:
    regions: Regions = defaultdict(list)
    for row in read_table(reader, "annotations").to_pandas().fillna("").itertuples():
        is_flat = ".flatsegnyas" in row.file.lower() or _IS_FLAT.get(_fold_label(row.label))
        if is_flat is not None:
            regions[row.recording, is_flat].append((row.start, row.end))
    return regions


def _labelled_solos(entry: RecordingEntry) -> list[tuple[float, float]] | None:
    """This function returns the solos that a segment file or a folder's name gives, or None."""
    if entry.solos is not None:
        return entry.solos
    is_solo = _IS_SOLO.get(_fold_label(Path(entry.audio or "").parent.name))
    return None if is_solo is None else [(0, np.inf)] * is_solo


def _fold_label(label: str) -> str:
    return fold_name(label).replace(" ", "")
