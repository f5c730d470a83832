"""This module lists the motifs that are typical of each raga in a run."""

from __future__ import annotations

import logging
import os
from pathlib import Path

import numpy as np
import pandas

from melodask.analyses import one_liners
from melodask.analyses.svaras import svaras_units
from melodask.analyses.typical_evidence import evidence
from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.on_request import compute_on_request
from melodask.errors import InputError, SettingsError
from melodask.melody.smoothing import RATE_HZ
from melodask.results.reader import RunReader
from melodask.stages.typical.plan import OneLiner, TypicalPlan
from melodask.stages.unit import AnyUnit
from melodask.store.schema import TYPICAL_CLIP, TYPICAL_MOTIFS, kind_of

_log = logging.getLogger(__name__)
_COLUMNS = {"raga": str, "recording": str, "start": float, "end": float, "lines": int}
_SHORTEST_SECONDS = 2


def typical_table(
    reader: RunReader,
    options: WorkerOptions,
    *,
    lines: str | os.PathLike[str] | None,
    clips: str | os.PathLike[str] | None,
    shortest_seconds: float,
    unfiltered: bool,
) -> pandas.DataFrame:
    """This function returns the typical motifs, after computing whatever the run lacks for them."""
    if not 0.5 <= shortest_seconds <= 15:
        raise SettingsError(f"shortest_seconds = {shortest_seconds:g}: should be from 0.5 to 15")
    lines_by_raga = _one_liners(reader, reader.ragas("typical motifs"), lines, clips, options)
    plan = TypicalPlan(reader, lines_by_raga, shortest_seconds)

    def units() -> list[AnyUnit]:  # The workers can spell too.
        every_line = (line for raga_lines in lines_by_raga.values() for line in raga_lines)
        quoted = {line.recording for line in every_line if kind_of(line.unit) != TYPICAL_CLIP}
        if plan.advance():
            nearest = np.union1d(plan.presence.own.recording, plan.presence.rival.recording)
            quoted |= {plan.recordings[number] for number in nearest}
        return plan.units() + svaras_units(reader, sorted(quoted))

    compute_on_request(reader, plan.units() if plan.advance() else units, options)
    table = _motif_table(reader, plan, unfiltered=unfiltered)
    typical = table[table["typical"]] if unfiltered else table
    for raga, raga_lines in lines_by_raga.items():
        if not (typical["raga"] == plan.ragas[raga]).any():
            _log.warning(
                "%s has no typical motif among its %d one-liners", plan.ragas[raga], len(raga_lines)
            )
    if count := (typical["searched"] < 1).sum():
        _log.warning(
            "typical motifs that were sought only in the likeliest recordings of other ragas: %d. "
            "The column `searched` has the share",
            count,
        )
    return table


def stored_typical(reader: RunReader) -> pandas.DataFrame | None:
    """This function returns the typical motifs for the default options, or None if not stored."""
    ragas = reader.ragas("typical motifs")
    if not reader.store.names(TYPICAL_MOTIFS):
        return None
    lines_by_raga = _one_liners(reader, ragas, None, None, WorkerOptions())
    plan = TypicalPlan(reader, lines_by_raga, _SHORTEST_SECONDS)
    return _motif_table(reader, plan, unfiltered=False) if plan.advance() else None


def _motif_table(reader: RunReader, plan: TypicalPlan, *, unfiltered: bool) -> pandas.DataFrame:
    presence, is_typical = plan.presence, plan.presence.is_typical()
    numbers = np.flatnonzero(is_typical | unfiltered)
    rows = [
        (plan.ragas[line.raga], line.recording, start / RATE_HZ, end / RATE_HZ, lines)
        for line, start, end, lines, _ in (plan.motifs[number] for number in numbers)
    ]
    table = pandas.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    table.insert(4, "score", np.float64(presence.margins()[numbers]).round(3))
    if unfiltered:
        table["typical"] = is_typical
    columns = [f"presence_{name}" for name in plan.ragas.values()]
    by_raga = pandas.DataFrame(np.float64(presence.by_raga()[numbers]).round(3), columns=columns)
    table = pandas.concat([table, by_raga, evidence(reader, plan, numbers)], axis=1)
    return table.sort_values(["raga", "score"], ascending=[True, False], ignore_index=True)


def _one_liners(
    reader: RunReader,
    ragas: dict[str, str],
    lines: str | os.PathLike[str] | None,
    clips: str | os.PathLike[str] | None,
    options: WorkerOptions,
) -> dict[str, list[OneLiner]]:
    """This function returns the one-liners of each raga that has at least two."""
    all_lines = [] if clips is None else one_liners.from_clips(reader, Path(clips), options)
    if clips is None or lines is not None:
        all_lines += one_liners.from_run(
            reader, lines if isinstance(lines, str | None) else Path(lines)
        )
    lines_by_raga = one_liners.by_raga(all_lines)
    for raga in lines_by_raga.keys() - ragas.keys():
        _log.warning("the run has no recording in %s to check its one-liners against", raga)
    usable = {raga: lines_by_raga[raga] for raga in ragas if len(lines_by_raga.get(raga, ())) > 1}
    if not usable:
        source = f" from {clips or lines}" if clips or lines else ""
        raise InputError(f"{reader.name}: no raga has two one-liners{source}, to share a motif")
    for raga in sorted(ragas.keys() - usable.keys()):
        _log.warning("%s has under two one-liners, so it gets no motifs", ragas[raga])
    return usable
