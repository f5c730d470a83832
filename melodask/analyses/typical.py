"""This module lists the motifs that are typical of each raga in a run."""

from __future__ import annotations

import logging
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas

from melodask.analyses import one_liners
from melodask.analyses.svaras import svaras_units
from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.on_request import compute_on_request
from melodask.errors import InputError, SettingsError
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.ragas.motifs import TOP_MATCHES, typicality
from melodask.methods.svaras.transcribe import transcribe
from melodask.results.reader import RunReader
from melodask.results.transcriptions import spell_stretch, transcription_of
from melodask.stages.typical.plan import OneLiner, TypicalPlan, plan_typical
from melodask.stages.unit import Unit
from melodask.store.records import PresenceInputs
from melodask.store.schema import TYPICAL_CLIP, TYPICAL_PRESENCE, kind_of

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
    ragas = reader.ragas("typical motifs")
    lines_by_raga = _one_liners(reader, ragas, lines, clips, options)
    plan = plan_typical(reader, lines_by_raga, shortest_seconds)
    units = plan.units
    if not all(reader.store.record(unit.name) for unit in units):  # The workers can spell too.
        every_line = (line for raga_lines in lines_by_raga.values() for line in raga_lines)
        sung_in = {line.recording for line in every_line if kind_of(line.unit) != TYPICAL_CLIP}
        units += svaras_units(reader, sorted(sung_in))
    compute_on_request(reader, units, options)
    return _motif_table(reader, ragas, lines_by_raga, plan, unfiltered=unfiltered)


def stored_typical(reader: RunReader) -> pandas.DataFrame | None:
    """This function returns the typical motifs for the default options, or None if not stored."""
    ragas = reader.ragas("typical motifs")
    if not reader.store.names(TYPICAL_PRESENCE):
        return None
    lines_by_raga = _one_liners(reader, ragas, None, None, WorkerOptions())
    plan = plan_typical(reader, lines_by_raga, _SHORTEST_SECONDS)
    is_done = all(reader.store.record(unit.name) for unit in plan.units)
    return _motif_table(reader, ragas, lines_by_raga, plan, unfiltered=False) if is_done else None


def _motif_table(
    reader: RunReader,
    ragas: dict[str, str],
    lines_by_raga: dict[str, list[OneLiner]],
    plan: TypicalPlan,
    *,
    unfiltered: bool,
) -> pandas.DataFrame:
    motifs = _read_motifs(reader, list(lines_by_raga.values()), [unit.name for unit in plan.motifs])
    table = _add_typicality(reader, motifs, plan.presences, ragas)
    for raga, raga_lines in lines_by_raga.items():
        if not table["typical"][table["raga"] == ragas[raga]].any():
            _log.warning(
                "%s has no typical motif among its %d one-liners", ragas[raga], len(raga_lines)
            )
    if not unfiltered:
        table = table[table["typical"]].drop(columns="typical")
    rows = zip(table.pop("one_liner"), table["start"], table["end"], strict=True)
    table = table.assign(svaras=pandas.array([_spell(reader, *row) for row in rows], "str"))
    return table.sort_values(["raga", "score"], ascending=[True, False], ignore_index=True)


def _spell(reader: RunReader, line: OneLiner, start: float, end: float) -> str:
    """This function spells a motif. A clip has the scale of the run's recordings in its raga."""
    if kind_of(line.unit) != TYPICAL_CLIP:
        return spell_stretch(reader, line.recording, start, end)
    alike = next(n for n in reader.entries if reader.folded_metadata(n, "raga") == line.raga)
    scale, cents = transcription_of(reader, alike).scale, reader.store.read(line.unit)["cents"]
    notes = transcribe(cents, scale, scale.tradition).notes
    return scale.spell(notes.within(round(start * RATE_HZ), round(end * RATE_HZ)))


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


def _read_motifs(
    reader: RunReader, lines: Sequence[Sequence[OneLiner]], units: Sequence[str]
) -> pandas.DataFrame:
    """This function reads the motifs of each raga, given its lines and its unit."""
    rows = []
    for raga_lines, stored in zip(lines, map(reader.store.read, units), strict=True):
        columns = (stored[column] for column in ("line", "start", "end", "lines"))
        for line_number, start, end, line_count in zip(*columns, strict=True):
            line = raga_lines[line_number]
            times = start / RATE_HZ, end / RATE_HZ
            rows.append((line.raga, line.recording, *times, line_count, line))
    return pandas.DataFrame(rows, columns=[*_COLUMNS, "one_liner"]).astype(_COLUMNS)


def _add_typicality(
    reader: RunReader,
    motifs: pandas.DataFrame,
    presences: dict[str, Unit[PresenceInputs]],
    ragas: dict[str, str],
) -> pandas.DataFrame:
    """This function adds each motif's score, whether it is typical, and its presence by raga."""
    raga_numbers = {raga: number for number, raga in enumerate(ragas)}
    best_scores = np.zeros((len(ragas), len(motifs), TOP_MATCHES), np.float32)
    nearest = np.full(best_scores.shape[:2], np.inf, np.float32)
    for recording, unit in presences.items():
        rows, raga = (
            reader.store.read(unit.name),
            raga_numbers[reader.folded_metadata(recording, "raga")],
        )
        merged = np.hstack([best_scores[raga], rows["scores"].reshape(-1, TOP_MATCHES)])
        best_scores[raga] = np.sort(merged, axis=1)[:, -TOP_MATCHES:]
        nearest[raga] = np.minimum(nearest[raga], rows["distance"])
    presence = best_scores.mean(axis=2).T
    margins, is_typical = typicality(
        presence, nearest.T, motifs["raga"].map(raga_numbers).to_numpy(np.int64)
    )
    table = motifs.assign(raga=motifs["raga"].map(ragas), typical=is_typical)
    table.insert(4, "score", np.float64(margins).round(3))
    columns = [f"presence_{name}" for name in ragas.values()]
    return table.join(pandas.DataFrame(np.float64(presence).round(3), columns=columns))
