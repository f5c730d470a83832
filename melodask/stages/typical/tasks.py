"""This module holds the tasks behind `melodask typical`."""

from __future__ import annotations

import functools
import itertools

import numpy as np

from melodask.melody.smoothing import Cents
from melodask.methods.mining.warm_up import compile_kernels
from melodask.methods.ragas import motifs
from melodask.methods.ragas.matching import TrendCurve
from melodask.results.contours import stored_smooth_contour
from melodask.stages.unit import Unit
from melodask.store.records import MotifsInputs, NoFacts, PresenceInputs
from melodask.store.schema import TYPICAL_CLIP, TYPICAL_MOTIFS, kind_of
from melodask.store.units import Result, UnitStore


def warm_up() -> None:
    """This function compiles the stage's kernels, unless the cache has them."""
    compile_kernels(_use_kernels, "typical")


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


def measure_presence(store: UnitStore, unit: Unit[PresenceInputs]) -> Result[NoFacts]:
    """This function scores how well one recording matches each motif of every raga."""
    composition, scores, distances = (
        TrendCurve.of(stored_smooth_contour(store, unit.inputs["of"])),
        [],
        [],
    )
    for name in unit.inputs["motifs"]:
        rows, inputs = store.read(name), store.inputs(name, TYPICAL_MOTIFS)
        edges = itertools.pairwise(np.cumsum([0, *(rows["end"] - rows["start"])]))
        for row, (first, after) in enumerate(edges):
            skipped = slice(0, 0)
            motif_source, _, _ = inputs["lines"][rows["line"][row]]
            if motif_source == unit.inputs["of"]:  # A motif must not match itself.
                skipped = composition.track.place(rows["start"][row], rows["end"][row])
            motif = TrendCurve.of(rows["cents"][first:after])
            best_scores, least_distance = motifs.best_matches(
                motif, composition, inputs["shortest_seconds"], skipped
            )
            scores.append(best_scores)
            distances.append(least_distance)
    return Result({"scores": np.ravel(scores), "distance": distances}, {})
