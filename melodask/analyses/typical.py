"""The motifs that are typical of each raga in a run."""

from __future__ import annotations

import logging
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas

from melodask.analyses import one_liners
from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.on_request import compute_on_request
from melodask.errors import InputError, SettingsError
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.ragas.motifs import TOP_MATCHES, typicality
from melodask.results.reader import RunReader
from melodask.stages.typical.plan import OneLiner, TypicalPlan, plan_typical
from melodask.stages.unit import Unit
from melodask.store.records import PresenceInputs
from melodask.store.schema import TYPICAL_PRESENCE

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
    """This returns the typical motifs, after computing whatever the run lacks for them."""
    if not 0.5 <= shortest_seconds <= 15:
        raise SettingsError(f"shortest_seconds = {shortest_seconds:g}: should be from 0.5 to 15")
    ragas = reader.ragas("typical motifs")
    found = _one_liners(reader, ragas, lines, clips, options)
    plan = plan_typical(reader, found, shortest_seconds)
    compute_on_request(reader, plan.units, options)
    return _table(reader, ragas, found, plan, unfiltered=unfiltered)


def stored_typical(reader: RunReader) -> pandas.DataFrame | None:
    """This returns the typical motifs with the default options, if that work has been done."""
    ragas = reader.ragas("typical motifs")
    if not reader.store.names(TYPICAL_PRESENCE):
        return None
    found = _one_liners(reader, ragas, None, None, WorkerOptions())
    plan = plan_typical(reader, found, _SHORTEST_SECONDS)
    is_done = all(reader.store.record(unit.name) for unit in plan.units)
    return _table(reader, ragas, found, plan, unfiltered=False) if is_done else None


def _table(
    reader: RunReader,
    ragas: dict[str, str],
    found: dict[str, list[OneLiner]],
    plan: TypicalPlan,
    *,
    unfiltered: bool,
) -> pandas.DataFrame:
    motifs = _motifs(reader, list(found.values()), [unit.name for unit in plan.motifs])
    table = _judged(reader, motifs, plan.presences, ragas)
    for raga in (own for own in found if not table["typical"][table["raga"] == ragas[own]].any()):
        _log.warning(
            "%s has no typical motif among its %d one-liners", ragas[raga], len(found[raga])
        )
    if not unfiltered:
        table = table[table["typical"]].drop(columns="typical")
    return table.sort_values(["raga", "score"], ascending=[True, False], ignore_index=True)


def _one_liners(
    reader: RunReader,
    ragas: dict[str, str],
    lines: str | os.PathLike[str] | None,
    clips: str | os.PathLike[str] | None,
    options: WorkerOptions,
) -> dict[str, list[OneLiner]]:
    """Of each raga that has two."""
    chosen = [] if clips is None else one_liners.from_clips(reader, Path(clips), options)
    if clips is None or lines is not None:
        chosen += one_liners.from_run(
            reader, lines if isinstance(lines, str | None) else Path(lines)
        )
    found = one_liners.by_raga(chosen)
    for raga in found.keys() - ragas.keys():
        _log.warning("the run has no recording in %s to check its one-liners against", raga)
    enough = {raga: found[raga] for raga in ragas if len(found.get(raga, ())) > 1}
    if not enough:
        source = f" from {clips or lines}" if clips or lines else ""
        raise InputError(f"{reader.name}: no raga has two one-liners{source}, to share a motif")
    for raga in sorted(ragas.keys() - enough.keys()):
        _log.warning("%s has under two one-liners, so it gets no motifs", ragas[raga])
    return enough


def _motifs(
    reader: RunReader, lines: Sequence[Sequence[OneLiner]], units: Sequence[str]
) -> pandas.DataFrame:
    rows = []
    for own, stored in zip(lines, map(reader.store.read, units), strict=True):
        for line, start, end, count in zip(
            *(stored[c] for c in ("line", "start", "end", "lines")), strict=True
        ):
            rows.append(
                (own[line].raga, own[line].recording, start / RATE_HZ, end / RATE_HZ, count)
            )
    return pandas.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def _judged(
    reader: RunReader,
    motifs: pandas.DataFrame,
    presences: dict[str, Unit[PresenceInputs]],
    ragas: dict[str, str],
) -> pandas.DataFrame:
    numbers = {raga: number for number, raga in enumerate(ragas)}
    best = np.zeros((len(ragas), len(motifs), TOP_MATCHES), np.float32)
    nearest = np.full(best.shape[:2], np.inf, np.float32)
    for name, unit in presences.items():
        rows, raga = reader.store.read(unit.name), numbers[reader.folded_metadata(name, "raga")]
        both = np.hstack([best[raga], rows["scores"].reshape(-1, TOP_MATCHES)])
        best[raga] = np.sort(both, axis=1)[:, -TOP_MATCHES:]
        nearest[raga] = np.minimum(nearest[raga], rows["distance"])
    presence = best.mean(axis=2).T
    leads, is_typical = typicality(
        presence, nearest.T, motifs["raga"].map(numbers).to_numpy(np.int64)
    )
    table = motifs.assign(raga=motifs["raga"].map(ragas), typical=is_typical)
    table.insert(4, "score", np.float64(leads).round(3))
    names = [f"presence_{name}" for name in ragas.values()]
    return table.join(pandas.DataFrame(np.float64(presence).round(3), columns=names))
