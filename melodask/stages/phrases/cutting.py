"""This module cuts one recording into phrases and passages, and finds the families of each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from melodask.melody.contour import reaches_into
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.methods.mining.warm_up import compile_kernels
from melodask.methods.phrases import parts
from melodask.methods.phrases.alignments import MultirateContour, align
from melodask.methods.phrases.families import find_families
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.phrases.within import Cuts, cut_melody, transcribe_unlabelled
from melodask.results.contours import stored_smooth_contour
from melodask.settings.traditions import CARNATIC
from melodask.stages.phrases.columns import cuts_columns, stored_cuts
from melodask.stages.phrases.levels import LEVELS, PHRASES, level_of
from melodask.stages.unit import Unit
from melodask.store.records import CutsInputs, NoFacts, PartInputs
from melodask.store.schema import CANDIDATES
from melodask.store.units import Result, UnitStore


def warm_up(*, wait: bool = True) -> bool:
    """This function compiles the stage's kernels, unless the cache has them."""
    return compile_kernels(_use_kernels, "phrases", wait=wait)


def _use_kernels() -> None:
    melody = MultirateContour.of(300 * np.sin(np.arange(900, dtype=np.float32) / 20))
    alignments = align([melody], Tuning(), octaves=False)
    transcription = transcribe_unlabelled(melody.cents, CARNATIC.name)
    cut_melody([melody], alignments, transcription, [Tuning(least_chance=0)], octaves=False)


def cut_part(store: UnitStore, unit: Unit[PartInputs]) -> Result[NoFacts]:
    """This function aligns a part of a recording once, and then cuts it at each level."""
    settings = unit.settings.phrases
    melodies = list(map(MultirateContour.of, _contours_to_align(store, unit.inputs)))
    alignments = align(melodies, PHRASES.tuning(settings), octaves=settings.octaves)
    transcription = transcribe_unlabelled(melodies[0].cents, unit.inputs["tradition"])
    tunings = [level.tuning(settings) for level in LEVELS]
    by_level = cut_melody(melodies, alignments, transcription, tunings, octaves=settings.octaves)
    if left_out := store.inputs(unit.inputs["of"], CANDIDATES).get("left_out"):
        by_level = [_outside(cuts, left_out) for cuts in by_level]
    levels = np.repeat([level.number for level in LEVELS], [len(cuts.spans) for cuts in by_level])
    columns = cuts_columns(Cuts.joined(by_level)) | {"level": levels}
    columns["echo_melody"] %= 1 + len(unit.inputs["companions"])  # The other parts are melody 0.
    return Result(columns, {})


def _outside(cuts: Cuts, left_out: Sequence[tuple[float, float]]) -> Cuts:
    """This function drops the cuts that took a short left-out stretch for a breath."""
    is_kept = [not reaches_into(start, end, left_out) for start, end in cuts.spans / RATE_HZ]
    return cuts.take(np.flatnonzero(is_kept))


def _contours_to_align(store: UnitStore, inputs: PartInputs) -> Iterator[Cents]:
    """This function yields the part, its companions, and last any other parts of its recording."""
    cents = stored_smooth_contour(store, inputs["of"])
    others = parts.divide(cents, inputs["parts"])
    own = parts.only(cents, [others.pop(inputs["part"])])
    yield own
    for name in inputs["companions"]:
        yield parts.companion_excerpt(stored_smooth_contour(store, name), own)
    if others:
        yield parts.most_alike(cents, others, own, parts.OWN_PARTS)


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
