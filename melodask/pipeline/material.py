"""What the calibrations study: the pitch, contours, timbre and labels in a run."""

from __future__ import annotations

import contextlib
import logging
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from melodask.analysis.flatness import Flags
from melodask.audio.tani import Floats
from melodask.audio.timbre import SEGMENT_SECONDS
from melodask.errors import InputError, SettingsError
from melodask.io.annotations import in_tier, parse_annotations
from melodask.io.cells import folded
from melodask.io.text import read_text
from melodask.melody.contour import within
from melodask.pipeline.archive import Archive
from melodask.pipeline.results import Run
from melodask.pipeline.running import run_job
from melodask.pipeline.tasks.melody import NOMINAL_TONIC_HZ, stored_timbre, stored_track
from melodask.store.ledger import RecordingEntry, read_ledger
from melodask.store.schema import kind_of
from melodask.store.sealed import METADATA
from melodask.store.units import UnitStore

_log = logging.getLogger(__name__)
_IS_FLAT = {"flat": True, "nonflat": False, "notflat": False, "moving": False}
_IS_SOLO = {"tani": True, "nontani": False, "notani": False, "nottani": False}

Regions = dict[tuple[str, bool], list[tuple[float, float]]]  # by recording, and whether flat


@contextlib.contextmanager
def open_material(
    source: Path,
    job: Mapping[str, Any],
    needed: Mapping[str, Any] | None = None,
    until: str = "candidates",
) -> Iterator[Material]:
    """A run as it is; any other source is taken to a stage, in a temporary run."""
    if (source / METADATA).exists():
        if job.get("settings"):
            raise SettingsError(f"{source}: is a run, which is studied with its own settings")
        yield Material(Run(source), source)
        return
    with tempfile.TemporaryDirectory(prefix="melodask-") as folder:
        options = {**job, "settings": {**(needed or {}), **(job.get("settings") or {})}}
        yield Material(run_job(source, folder, until=until, **options), source)


class Material:
    def __init__(self, run: Run, source: Path) -> None:
        self.run, self._store = run, UnitStore(run.path)
        self.archive = Archive(self._store, read_ledger(run.path), source)
        self.archive.check()
        self.settings, self.failures = self.archive.settings, self.archive.failures
        self._entries = list(self.archive.entries.values())

    def pitches(self) -> Iterator[tuple[Floats, Floats]]:
        """Seconds and cents at full resolution, with NaN in silence and in solos."""
        for entry in self._entries:
            track = stored_track(self._store, entry.units["pitch"])
            solos = self._store.require(entry.units["candidates"]).facts.get("solos", ())
            hertz = track.hertz(NOMINAL_TONIC_HZ)
            is_sung = (hertz > self.settings.contour.min_pitch_hz) & ~within(track.seconds, solos)
            yield track.seconds, 1200 * np.log2(np.where(is_sung, hertz, np.nan))

    def flat_and_moving(self, labels: Path | None) -> Iterator[tuple[Floats, Flags, Flags]]:
        """Each labelled contour. Where only held notes are marked, the rest of it moves."""
        regions = self._given_regions(labels) if labels else self._own_regions()
        has_moving = any(not is_flat for _, is_flat in regions)
        for entry in self._entries:
            spans = [regions.get((entry.id, is_flat), []) for is_flat in (True, False)]
            if any(spans) and len(
                (contour := self._store.read(entry.units["candidates"]))["cents"]
            ):
                seconds = contour["frame"] / self.settings.contour.rate_hz
                flat, moving = (within(seconds, own) for own in spans)
                yield contour["cents"], flat, moving if has_moving else ~flat

    def labelled_timbre(self) -> tuple[list[Floats], list[Flags]]:
        """For each labelled recording: its segments' features, and which of them are solos."""
        timbres, labels = [], []
        for entry in self._entries:
            if kind_of(entry.units["pitch"]) != "audio":
                _log.warning("%s: has no audio, so it was left out", entry.id)
            elif (solos := _labelled_solos(entry)) is None:
                _log.warning("%s: has no segment file, so it was left out", entry.id)
            else:
                timbres.append(stored_timbre(self._store, entry.units["pitch"]))
                labels.append(within((np.arange(len(timbres[-1])) + 0.5) * SEGMENT_SECONDS, solos))
        return timbres, labels

    def _given_regions(self, path: Path) -> Regions:
        told, ids = self.settings.input, [entry.id for entry in self._entries]
        intervals = in_tier(
            parse_annotations(read_text(path, told.encoding), path), told.tier, path
        )
        regions: Regions = defaultdict(list)
        for start, end, label, _, recording in intervals:
            if _plain(label) not in _IS_FLAT:
                raise InputError(f"{path}: has the label {label!r}, which is not flat or non-flat")
            if recording not in ids and (recording or len(ids) > 1):
                raise InputError(f"{path}: its recording {recording!r} is not in the collection")
            regions[recording or ids[0], _IS_FLAT[_plain(label)]].append((start, end))
        return regions

    def _own_regions(self) -> Regions:
        regions: Regions = defaultdict(list)
        for row in self.run.table("annotations").fillna("").itertuples():
            is_flat = ".flatsegnyas" in row.file.lower() or _IS_FLAT.get(_plain(row.label))
            if is_flat is not None:
                regions[row.recording, is_flat].append((row.start, row.end))
        return regions


def _labelled_solos(entry: RecordingEntry) -> list[tuple[float, float]] | None:
    if entry.solos is not None:
        return entry.solos
    is_solo = _IS_SOLO.get(_plain(Path(entry.audio or "").parent.name))
    return None if is_solo is None else [(0, np.inf)] * is_solo


def _plain(label: str) -> str:
    return folded(label).replace(" ", "")
