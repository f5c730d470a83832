"""This module cuts one recording into phrases and passages, and finds the families of each."""

from __future__ import annotations

import numpy as np

from melodask.methods.mining.warm_up import compile_kernels
from melodask.methods.phrases.alignments import MultirateContour, align
from melodask.methods.phrases.cutting import Landmarks
from melodask.methods.phrases.shapes import shapes_of
from melodask.methods.phrases.spelling import spell
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.phrases.within import Cuts, cut_melody, find_families
from melodask.results.contours import stored_smooth_contour
from melodask.stages.phrases.columns import cuts_columns, stored_cuts
from melodask.stages.phrases.levels import LEVELS, PHRASES, level_of
from melodask.stages.unit import Unit
from melodask.store.records import CutsInputs, NoFacts, PartInputs
from melodask.store.units import Result, UnitStore


def warm_up() -> None:
    """This function compiles the stage's kernels, unless the cache has them."""
    compile_kernels(_use_kernels, "phrases")


def _use_kernels() -> None:
    melody = MultirateContour.of(300 * np.sin(np.arange(900, dtype=np.float32) / 20))
    spans = np.array([[0, 99]])
    align([melody], Tuning(), octaves=False)
    shapes_of(melody.cents, spans, Tuning(), octaves=False)
    spell(melody, spans)


def cut_part(store: UnitStore, unit: Unit[PartInputs]) -> Result[NoFacts]:
    """This function aligns a recording once, and then cuts it at each level."""
    settings = unit.settings.phrases
    names = [unit.inputs["of"], *unit.inputs["companions"]]
    melodies = [MultirateContour.of(stored_smooth_contour(store, name)) for name in names]
    alignments = align(melodies, PHRASES.tuning(settings), octaves=settings.octaves)
    landmarks = list(map(Landmarks.of, melodies))
    by_level = [
        cut_melody(melodies, landmarks, alignments, tuning, octaves=settings.octaves)
        for tuning in (level.tuning(settings) for level in LEVELS)
    ]
    levels = np.repeat([level.number for level in LEVELS], [len(cuts.spans) for cuts in by_level])
    return Result(cuts_columns(Cuts.joined(by_level)) | {"level": levels}, {})


def gather_families(store: UnitStore, unit: Unit[CutsInputs]) -> Result[NoFacts]:
    """This function joins one level of a recording's parts, and finds the families in it."""
    level, settings = level_of(unit.kind), unit.settings.phrases
    cuts = Cuts.joined(
        [
            stored_cuts(rows).take(np.flatnonzero(rows["level"] == level.number))
            for rows in map(store.read, unit.inputs["parts"])
        ]
    )
    family, tie = find_families(cuts, level.tuning(settings), octaves=settings.octaves)
    in_companions = cuts.recurrences.where(np.flatnonzero(cuts.recurrences.melody))
    columns = cuts_columns(cuts._replace(recurrences=in_companions))
    return Result(columns | {"family": family, "tie": tie}, {})
