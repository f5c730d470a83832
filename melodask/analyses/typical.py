"""The motifs that are typical of each raga in a run."""

from __future__ import annotations

import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas

from melodask.analyses import one_liners
from melodask.analyses.one_liners import OneLiner
from melodask.api.run import Run
from melodask.engine.execution.execute import carry_out, errand_method
from melodask.errors import InputError, SettingsError
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.ragas.motifs import TOP_MATCHES, judge
from melodask.results.reader import RunReader
from melodask.stages import weights
from melodask.stages.unit import Unit

_log = logging.getLogger(__name__)
_COLUMNS = {"raga": str, "recording": str, "start": float, "end": float, "lines": int}
_SHORTEST_SECONDS = 2


class _Work(NamedTuple):
    ragas: dict[str, str]  # their spellings
    lines: dict[str, list[OneLiner]]  # by raga
    motifs: list[Unit]
    presences: dict[str, Unit]  # by recording

    @property
    def units(self) -> list[Unit]:
        return [*self.motifs, *self.presences.values()]


def typical_table(
    run: Run,
    archive: RunReader,
    *,
    lines: str | os.PathLike[str] | None = None,
    clips: str | os.PathLike[str] | None = None,
    shortest_seconds: float = _SHORTEST_SECONDS,
    unfiltered: bool = False,
    **where: Any,
) -> pandas.DataFrame:
    if not 0.5 <= shortest_seconds <= 15:
        raise SettingsError(f"shortest_seconds = {shortest_seconds:g}: should be from 0.5 to 15")
    ragas = archive.ragas("typical motifs")
    found = _one_liners(run, archive, ragas, lines, clips, where)
    work = _plan(archive, ragas, found, shortest_seconds)
    carry_out(archive, work.units, **where)
    return _table(archive, work, unfiltered=unfiltered)


def stored_typical(run: Run, archive: RunReader) -> pandas.DataFrame | None:
    """With the default options, if that work has been done."""
    ragas = archive.ragas("typical motifs")
    if not archive.store.names("typical_presence"):
        return None
    found = _one_liners(run, archive, ragas, None, None, {})
    work = _plan(archive, ragas, found, _SHORTEST_SECONDS)
    is_done = all(archive.store.record(unit.name) for unit in work.units)
    return _table(archive, work, unfiltered=False) if is_done else None


def _plan(
    archive: RunReader,
    ragas: dict[str, str],
    found: dict[str, list[OneLiner]],
    shortest_seconds: float,
) -> _Work:
    common = {"method": errand_method("typical")}
    motifs = [
        Unit(
            "typical_motifs",
            common
            | {
                "lines": [list(one[2:]) for one in own],
                "shortest_seconds": float(shortest_seconds),
            },
            f"the motifs of {ragas[raga]}",
            weight=weights.of_cutting(sum(one.end - one.start for one in own) / RATE_HZ, 0) * 20,
        )
        for raga, own in found.items()
    ]
    needs = [unit.name for unit in motifs]
    presences = {
        name: Unit(
            "typical_presence",
            common | {"of": entry.units["candidates"], "motifs": needs},
            name,
            tuple(needs),
            weights.of_cutting(archive.duration(name), 200 * len(needs)),
        )
        for name, entry in archive.entries.items()
        if archive.field(name, "raga")
    }
    return _Work(ragas, found, motifs, presences)


def _table(archive: RunReader, work: _Work, *, unfiltered: bool) -> pandas.DataFrame:
    ragas, found = work.ragas, work.lines
    motifs = _motifs(archive, list(found.values()), [unit.name for unit in work.motifs])
    table = _judged(archive, motifs, work.presences, ragas)
    for raga in (own for own in found if not table["typical"][table["raga"] == ragas[own]].any()):
        _log.warning(
            "%s has no typical motif among its %d one-liners", ragas[raga], len(found[raga])
        )
    if not unfiltered:
        table = table[table["typical"]].drop(columns="typical")
    return table.sort_values(["raga", "score"], ascending=[True, False], ignore_index=True)


def _one_liners(
    run: Run,
    archive: RunReader,
    ragas: dict[str, str],
    lines: str | os.PathLike[str] | None,
    clips: str | os.PathLike[str] | None,
    where: dict[str, Any],
) -> dict[str, list[OneLiner]]:
    """Of each raga that has two."""
    chosen = [] if clips is None else one_liners.from_clips(archive, Path(clips), where)
    if clips is None or lines is not None:
        chosen += one_liners.from_run(
            run, archive, lines if isinstance(lines, str | None) else Path(lines)
        )
    found = one_liners.by_raga(chosen)
    for raga in found.keys() - ragas.keys():
        _log.warning("the run has no recording in %s to check its one-liners against", raga)
    enough = {raga: found[raga] for raga in ragas if len(found.get(raga, ())) > 1}
    if not enough:
        source = f" from {clips or lines}" if clips or lines else ""
        raise InputError(f"{archive.name}: no raga has two one-liners{source}, to share a motif")
    for raga in sorted(ragas.keys() - enough.keys()):
        _log.warning("%s has under two one-liners, so it gets no motifs", ragas[raga])
    return enough


def _motifs(
    archive: RunReader, lines: Sequence[Sequence[OneLiner]], units: Sequence[str]
) -> pandas.DataFrame:
    rows = []
    for own, stored in zip(lines, map(archive.store.read, units), strict=True):
        for line, start, end, count in zip(
            *(stored[c] for c in ("line", "start", "end", "lines")), strict=True
        ):
            rows.append(
                (own[line].raga, own[line].recording, start / RATE_HZ, end / RATE_HZ, count)
            )
    return pandas.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def _judged(
    archive: RunReader, motifs: pandas.DataFrame, presences: dict[str, Unit], ragas: dict[str, str]
) -> pandas.DataFrame:
    numbers = {raga: number for number, raga in enumerate(ragas)}
    best = np.zeros((len(ragas), len(motifs), TOP_MATCHES), np.float32)
    nearest = np.full(best.shape[:2], np.inf, np.float32)
    for name, unit in presences.items():
        rows, raga = archive.store.read(unit.name), numbers[archive.field(name, "raga")]
        both = np.hstack([best[raga], rows["scores"].reshape(-1, TOP_MATCHES)])
        best[raga] = np.sort(both, axis=1)[:, -TOP_MATCHES:]
        nearest[raga] = np.minimum(nearest[raga], rows["distance"])
    presence = best.mean(axis=2).T
    leads, is_typical = judge(presence, nearest.T, motifs["raga"].map(numbers).to_numpy(np.int64))
    table = motifs.assign(raga=motifs["raga"].map(ragas), typical=is_typical)
    table.insert(4, "score", np.float64(leads).round(3))
    names = [f"presence_{name}" for name in ragas.values()]
    return table.join(pandas.DataFrame(np.float64(presence).round(3), columns=names))
