"""This module holds the tasks behind `melodask typical`."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from melodask.melody.smoothing import Cents
from melodask.methods.mining.warm_up import compile_kernels
from melodask.methods.ragas import motifs
from melodask.methods.ragas.matching import TrendCurve
from melodask.results.contours import stored_smooth_contour
from melodask.stages.typical.plan import motif_contours
from melodask.stages.unit import Unit
from melodask.store.records import MotifsInputs, NoFacts, PresenceFacts, PresenceInputs
from melodask.store.schema import TYPICAL_CLIP, TYPICAL_MOTIFS, kind_of
from melodask.store.units import Result, UnitStore

_RAGAS_KEPT = 512


def warm_up(*, wait: bool = True) -> bool:
    """This function compiles the stage's kernels, unless the cache has them."""
    return compile_kernels(_use_kernels, "typical", wait=wait)


def _use_kernels() -> None:
    motifs.find_motifs([300 * np.sin(np.arange(300, dtype=np.float32) / 20)] * 2, 2)


def find_motifs(store: UnitStore, unit: Unit[MotifsInputs]) -> Result[NoFacts]:
    """This function finds the motifs that one raga's one-liners share, with their contours."""

    @functools.lru_cache(1)  # a recording's lines come together
    def contour(name: str) -> Cents:
        is_clip = kind_of(name) == TYPICAL_CLIP
        return store.read(name)["cents"] if is_clip else stored_smooth_contour(store, name)

    lines = [contour(name)[start:end].copy() for name, start, end in unit.inputs["lines"]]
    shared_motifs = motifs.find_motifs(lines, unit.inputs["shortest_seconds"])
    offsets = [unit.inputs["lines"][motif.line][1] for motif in shared_motifs]
    rows = dict(zip(motifs.Motif._fields, np.reshape(shared_motifs, (-1, 4)).T, strict=True))
    cents = np.concatenate(
        [[], *(lines[motif.line][motif.start : motif.end] for motif in shared_motifs)]
    )
    times = {time: rows[time] + offsets for time in ("start", "end")}
    return Result(rows | times | {"cents": cents}, {})


def measure_presence(store: UnitStore, unit: Unit[PresenceInputs]) -> Result[PresenceFacts]:
    """This function scores how well one recording matches each of the chosen motifs."""
    composition = TrendCurve.of(stored_smooth_contour(store, unit.inputs["of"]))
    sought = [each for name in unit.inputs["motifs"] for each in _stored_motifs(store.root, name)]
    scores, distances, facts = [], [], PresenceFacts(starts=[], ends=[])
    for motif in (sought[number] for number in unit.inputs.get("chosen", range(len(sought)))):
        skipped = slice(0, 0)
        if motif.source == unit.inputs["of"]:  # A motif must not match itself.
            skipped = composition.track.place(*motif.span)
        best_scores, distance, (start, end) = motifs.best_matches(
            motif.curve, composition, motif.shortest_seconds, skipped
        )
        scores.append(best_scores)
        distances.append(distance)
        facts["starts"].append(start)
        facts["ends"].append(end)
    return Result({"scores": np.ravel(scores), "distance": distances}, facts)


@dataclass
class _StoredMotif:
    source: str  # the unit of its one-liner
    span: tuple[int, int]
    cents: Cents
    shortest_seconds: float

    @functools.cached_property
    def curve(self) -> TrendCurve:
        return TrendCurve.of(self.cents)


# A curve takes as long to make as to seek, and a unit never changes, so a worker keeps them.
@functools.lru_cache(_RAGAS_KEPT)
def _stored_motifs(root: Path, name: str) -> list[_StoredMotif]:
    store = UnitStore(root)
    rows, inputs = store.read(name), store.inputs(name, TYPICAL_MOTIFS)
    columns = rows["line"], rows["start"], rows["end"], motif_contours(rows)
    return [
        _StoredMotif(inputs["lines"][line][0], (start, end), cents, inputs["shortest_seconds"])
        for line, start, end, cents in zip(*columns, strict=True)
    ]
