"""This module collects the one-liners, which are the lines in which typical motifs are sought."""

from __future__ import annotations

import hashlib
import logging
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.locking import locked_for_additions
from melodask.engine.temporary_run import open_or_run
from melodask.errors import SettingsError
from melodask.io.formats.solos import named_solos
from melodask.io.intervals import Interval
from melodask.io.text.cells import fold_name
from melodask.melody.smoothing import RATE_HZ
from melodask.results.annotations import labelled_stretches
from melodask.results.levels import PHRASES
from melodask.results.reader import RunReader
from melodask.results.tables.phrases import as_found
from melodask.settings.traditions import stated_tradition
from melodask.stages.typical.plan import OneLiner
from melodask.store.records import ContentInputs
from melodask.store.schema import TYPICAL_CLIP
from melodask.store.units import Result, unit_name

_log = logging.getLogger(__name__)
SOURCES = ("sections", "openings", "phrases")
_OPENING_SECONDS = 30  # a line or two, of a recording or a section
_MAX_GROUPS, _MAX_OCCURRENCES = 40, 4  # for a raga, and of a group
_SECTION = re.compile(r"pallavi|ch?aran|sthayi|antara|one ?liner")


def from_run(reader: RunReader, source: str | Path | None) -> list[OneLiner]:
    """This function returns the one-liners of a run, from one of the `SOURCES` or from a file.

    By default they are the sections. A raga with fewer than two of those also gets its openings and
    its phrase groups.
    """
    if source is not None:
        return _as_one_liners(reader, _stretches(reader, source))
    lines = _as_one_liners(reader, _stretches(reader, "sections"))
    ragas = [line.raga for line in lines]
    others = _stretches(reader, "openings")
    if reader.groups_unit:
        others += _stretches(reader, "phrases")
    else:
        _log.warning("the run has no phrases stage, so no one-liner comes from phrase groups")
    return lines + [line for line in _as_one_liners(reader, others) if ragas.count(line.raga) < 2]


def _stretches(reader: RunReader, source: str | Path) -> list[Interval]:
    if source == "sections":
        sections = labelled_stretches(reader, None, _is_section)
        return [
            section._replace(end=min(section.end, section.start + _OPENING_SECONDS))
            for section in sections
        ]
    if source == "openings":
        return list(_openings(reader))
    if source == "phrases":
        return list(_phrases(reader))
    if isinstance(source, str) and not Path(source).exists() and not Path(source).suffix:
        raise SettingsError(f"unknown lines '{source}': choose {', '.join(SOURCES)}, or a file")
    return labelled_stretches(reader, Path(source), lambda *_: True)


def _is_section(interval: Interval, file: str) -> bool:
    is_named = "section" in fold_name(f"{interval.tier} {file}") or _SECTION.search(
        fold_name(interval.label)
    )
    return bool(is_named) and not named_solos([interval])


def _openings(reader: RunReader) -> Iterator[Interval]:
    """This function yields the start of the melody of each recording that has a raga."""
    for recording, entry in reader.entries.items():
        if reader.folded_metadata(recording, "raga"):
            for frame in reader.store.read(entry.units["candidates"])["frame"][:1]:
                start = frame / reader.settings.contour.rate_hz
                yield Interval(start, start + _OPENING_SECONDS, "", "", recording)


def _phrases(reader: RunReader) -> Iterator[Interval]:
    """This function yields some occurrences of each raga's most widespread phrase groups.

    The closest occurrence in each recording comes before any second one.
    """
    table = (
        as_found(reader, PHRASES)
        .to_pandas()
        .sort_values(["group", "closeness"], ascending=[True, False])
    )
    table["raga"] = table["recording"].map(
        {recording: reader.folded_metadata(recording, "raga") for recording in reader.entries}
    )
    table["turn"] = table.groupby(["group", "recording"]).cumcount()
    for _, raga_phrases in table[table.duplicated(["raga", "group"], keep=False)].groupby("raga"):
        recording_counts = raga_phrases.groupby("group")["recording"].nunique()
        best_groups = recording_counts.sort_values(ascending=False, kind="stable").index[
            :_MAX_GROUPS
        ]
        chosen = raga_phrases[raga_phrases["group"].isin(best_groups)].sort_values(
            "turn", kind="stable"
        )
        for row in chosen.groupby("group").head(_MAX_OCCURRENCES).itertuples():
            yield Interval(row.start, row.end, "", "", row.recording)


def _as_one_liners(reader: RunReader, stretches: list[Interval]) -> list[OneLiner]:
    """This function makes a one-liner of each stretch whose recording has a raga."""
    return [
        OneLiner(
            raga,
            recording,
            reader.entries[recording].units["candidates"],
            round(start * RATE_HZ),
            round(end * RATE_HZ),
        )
        for start, end, _, _, recording in stretches
        if (raga := reader.folded_metadata(recording, "raga"))
    ]


def by_raga(lines: list[OneLiner]) -> dict[str, list[OneLiner]]:
    """This function groups the lines by raga, and joins those that overlap.

    Otherwise a line would be found to share a motif with itself.
    """
    lines_by_raga: dict[str, list[OneLiner]] = defaultdict(list)
    for line in sorted(lines):
        raga_lines = lines_by_raga[line.raga]
        if raga_lines and raga_lines[-1].unit == line.unit and line.start < raga_lines[-1].end:
            raga_lines[-1] = raga_lines[-1]._replace(end=max(raga_lines[-1].end, line.end))
        else:
            raga_lines.append(line)
    return lines_by_raga


def from_clips(reader: RunReader, source: Path, options: WorkerOptions) -> list[OneLiner]:
    """This function makes a one-liner of each recording of another collection.

    Their contours are copied into the run.
    """
    lines, cluster = [], reader.settings.cluster
    defaults = {"tani.remove": False, "pitch": reader.pitch_settings.model_dump()}
    shared_keys = {"scratch", "credentials"} if options.scheduler else {"scratch"}
    defaults["cluster"] = cluster.model_dump(include=shared_keys, exclude_none=True)
    with open_or_run(source, None, options, defaults=defaults) as clips:
        clips.require_contours()
        for recording in clips.entries:
            if not (raga := _raga_in_run(reader, clips.entries[recording].metadata)):
                _log.warning("%s: %s has no raga, so it was left out", source, recording)
                continue
            cents = clips.cache.contour(recording)
            inputs = ContentInputs(
                sha256=hashlib.sha256(np.nan_to_num(cents).tobytes()).hexdigest()
            )
            lines.append(OneLiner(raga, recording, unit_name(TYPICAL_CLIP, inputs), 0, len(cents)))
            if not reader.store.is_intact(lines[-1].unit):
                with locked_for_additions(reader.store.root) as store:
                    store.write(TYPICAL_CLIP, inputs, Result({"cents": cents}, {}))
    return lines


def _raga_in_run(reader: RunReader, metadata: Mapping[str, str]) -> str:
    """This function returns the run's key for the raga of a clip, which may be spelt otherwise."""
    name, tradition = metadata.get("raga", ""), stated_tradition(metadata)
    labels = reader.raga_labels.meant_by(name)
    if len(labels) == 1 and not tradition:
        return fold_name(labels[0])
    return fold_name(reader.raga_labels.label(name, tradition or reader.settings.tradition))
