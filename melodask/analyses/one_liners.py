"""Where the one-liners of typical motifs come from."""

from __future__ import annotations

import hashlib
import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.locking import locked_for_additions
from melodask.engine.temporary_run import open_or_run
from melodask.errors import SettingsError
from melodask.io.formats.annotations import named_solos
from melodask.io.intervals import Interval
from melodask.io.text.cells import fold_name
from melodask.melody.smoothing import RATE_HZ
from melodask.results.annotations import labelled_stretches
from melodask.results.reader import RunReader
from melodask.results.tables.reading import read_table
from melodask.stages.typical.plan import OneLiner
from melodask.store.records import ContentInputs
from melodask.store.schema import TYPICAL_CLIP
from melodask.store.units import Result, unit_name

_log = logging.getLogger(__name__)
SOURCES = ("sections", "openings", "phrases")
_OPENING_SECONDS = 30  # a line or two, of a recording or a section
_MOST_GROUPS, _MOST_OCCURRENCES = 40, 4  # for a raga, and of a group
_SECTION = re.compile(r"pallavi|ch?aran|sthayi|antara|one ?liner")


def from_run(reader: RunReader, source: str | Path | None) -> list[OneLiner]:
    """By default the sections; and for a raga with under two, its openings and phrase groups."""
    if source is not None:
        return _labelled(reader, _stretches(reader, source))
    lines = _labelled(reader, _stretches(reader, "sections"))
    ragas = [line.raga for line in lines]
    others = _stretches(reader, "openings")
    if reader.groups_unit:
        others += _stretches(reader, "phrases")
    else:
        _log.warning("the run has no phrases stage, so no one-liner comes from phrase groups")
    return lines + [line for line in _labelled(reader, others) if ragas.count(line.raga) < 2]


def _stretches(reader: RunReader, source: str | Path) -> list[Interval]:
    if source == "sections":
        sections = labelled_stretches(reader, None, _is_section)
        return [one._replace(end=min(one.end, one.start + _OPENING_SECONDS)) for one in sections]
    if source == "openings":
        return list(_openings(reader))
    if source == "phrases":
        return list(_phrases(reader))
    if isinstance(source, str) and not Path(source).exists() and not Path(source).suffix:
        raise SettingsError(f"unknown lines '{source}': choose {', '.join(SOURCES)}, or a file")
    return labelled_stretches(reader, Path(source), lambda *_: True)


def _is_section(one: Interval, file: str) -> bool:
    is_named = "section" in fold_name(f"{one.tier} {file}") or _SECTION.search(fold_name(one.label))
    return bool(is_named) and not named_solos([one])


def _openings(reader: RunReader) -> Iterator[Interval]:
    for name, entry in reader.entries.items():
        if reader.folded_metadata(name, "raga"):
            for frame in reader.store.read(entry.units["candidates"])["frame"][:1]:
                start = frame / reader.settings.contour.rate_hz
                yield Interval(start, start + _OPENING_SECONDS, "", "", name)


def _phrases(reader: RunReader) -> Iterator[Interval]:
    """Of each raga's best groups, the closest occurrence of each recording before any second."""
    table = (
        read_table(reader, "phrases")
        .to_pandas()
        .sort_values(["group", "closeness"], ascending=[True, False])
    )
    table["raga"] = table["recording"].map(
        {n: reader.folded_metadata(n, "raga") for n in reader.entries}
    )
    table["turn"] = table.groupby(["group", "recording"]).cumcount()
    for _, own in table[table.duplicated(["raga", "group"], keep=False)].groupby("raga"):
        spread = own.groupby("group")["recording"].nunique()
        best = spread.sort_values(ascending=False, kind="stable").index[:_MOST_GROUPS]
        chosen = own[own["group"].isin(best)].sort_values("turn", kind="stable")
        for row in chosen.groupby("group").head(_MOST_OCCURRENCES).itertuples():
            yield Interval(row.start, row.end, "", "", row.recording)


def _labelled(reader: RunReader, stretches: list[Interval]) -> list[OneLiner]:
    return [
        OneLiner(
            raga,
            name,
            reader.entries[name].units["candidates"],
            round(start * RATE_HZ),
            round(end * RATE_HZ),
        )
        for start, end, _, _, name in stretches
        if (raga := reader.folded_metadata(name, "raga"))
    ]


def by_raga(lines: list[OneLiner]) -> dict[str, list[OneLiner]]:
    """Lines that overlap are joined, so that none is found to share a motif with itself."""
    ragas: dict[str, list[OneLiner]] = defaultdict(list)
    for line in sorted(lines):
        own = ragas[line.raga]
        if own and own[-1].unit == line.unit and line.start < own[-1].end:
            own[-1] = own[-1]._replace(end=max(own[-1].end, line.end))
        else:
            own.append(line)
    return ragas


def from_clips(reader: RunReader, source: Path, options: WorkerOptions) -> list[OneLiner]:
    """Each recording of another collection is a line. Its contour is copied into the run."""
    lines, cluster = [], reader.settings.cluster
    defaults = {"tani.remove": False, "pitch": reader.pitch_settings.model_dump()}
    if options.scheduler:
        defaults["cluster"] = cluster.model_dump(include={"credentials", "scratch"})
    with open_or_run(source, None, options, defaults=defaults) as clips:
        clips.require_contours()
        for name in clips.entries:
            if not (raga := clips.folded_metadata(name, "raga")):
                _log.warning("%s: %s has no raga, so it was left out", source, name)
                continue
            cents = clips.cache.contour(name)
            inputs = ContentInputs(
                sha256=hashlib.sha256(np.nan_to_num(cents).tobytes()).hexdigest()
            )
            lines.append(OneLiner(raga, name, unit_name(TYPICAL_CLIP, inputs), 0, len(cents)))
            if not reader.store.is_intact(lines[-1].unit):
                with locked_for_additions(reader.store.root) as store:
                    store.write(TYPICAL_CLIP, inputs, Result({"cents": cents}, {}))
    return lines
