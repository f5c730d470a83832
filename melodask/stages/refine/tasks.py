"""This module refines a block's matches."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Sequence

import numpy as np

from melodask.errors import IncompleteRunError
from melodask.kernels.options import Floats, Indices
from melodask.kernels.refine import COSTS
from melodask.melody.geometry import Geometry
from melodask.methods.mining.refinement import refine
from melodask.methods.mining.windows import CandidateContour
from melodask.results.contours import stored_smooth_contour
from melodask.settings import Settings
from melodask.stages.search.tasks import load_seeds
from melodask.stages.unit import Unit
from melodask.store.records import NoFacts, RefineInputs
from melodask.store.schema import REFINE, SEARCH_MERGE
from melodask.store.units import Result, Table, UnitStore

Seeds = Sequence[tuple[str, int]]  # a candidates unit, and a position in it
Comparison = Callable[[Indices, str, Table], Floats]  # of seeds with matches in one recording


def refine_matches(store: UnitStore, unit: Unit[RefineInputs]) -> Result[NoFacts]:
    """This function computes the distance of each of a block's matches under every cost.

    It copies the rows that an earlier refinement of the block already holds.
    """
    settings = unit.settings
    matches = store.read(unit.inputs["matches"])
    recordings = store.inputs(unit.inputs["matches"], SEARCH_MERGE)["recordings"]
    distances = np.empty((len(COSTS), len(matches["position"])), np.float32)
    is_new = np.ones(distances.shape[1], bool)
    if unit.earlier:
        with contextlib.suppress(IncompleteRunError):  # it only saves time
            known_rows, earlier_rows = _rows_in_common(store, matches, recordings, unit.earlier)
            earlier = store.read(unit.earlier)
            distances[:, known_rows] = [earlier[cost][earlier_rows] for cost in COSTS]
            is_new[known_rows] = False
    new_rows = np.flatnonzero(is_new)
    keys, seed_rows = np.unique(_seed_keys(matches)[new_rows], return_inverse=True)
    seeds = [(recordings[key >> 32], int(key & 0xFFFFFFFF)) for key in keys]
    match_recordings = matches["recording"][new_rows]
    is_similarity = settings.refine.measure == "similarity"
    make_comparison = _similarity_comparison if is_similarity else _window_comparison
    compare = make_comparison(store, seeds, recordings, settings)
    for number in np.unique(match_recordings):
        in_recording = np.flatnonzero(match_recordings == number)
        rows = {
            column: matches[column][new_rows[in_recording]] for column in ("position", "pairing")
        }
        distances[:, new_rows[in_recording]] = compare(
            seed_rows[in_recording], recordings[number], rows
        )
    return Result(dict(zip(COSTS, distances, strict=True)), {})


def _window_comparison(
    store: UnitStore, seeds: Seeds, recordings: Sequence[str], settings: Settings
) -> Comparison:
    """This function returns a comparison of the windows as the search saw them."""
    geometry = Geometry.of(settings)
    versions = load_seeds(store, seeds, recordings, geometry).versions

    def compare(seed_rows: Indices, recording: str, rows: Table) -> Floats:
        melody = CandidateContour(store.read(recording)["cents"], rows["position"])
        return refine(
            versions,
            seed_rows,
            melody,
            rows["pairing"],
            geometry=geometry,
            settings=settings.refine,
        )

    return compare


def _similarity_comparison(
    store: UnitStore, seeds: Seeds, _: Sequence[str], settings: Settings
) -> Comparison:
    """This function returns a comparison of the smooth contours, by the similarity measure."""
    from melodask.methods.mining.similar import cut_windows, refine_phrases  # slow to import

    def phrases_at(recording: str, positions: Indices) -> list[Floats]:
        frames = store.read(recording)["frame"]
        return cut_windows(stored_smooth_contour(store, recording), frames, positions, settings)

    seed_phrases = [
        phrase
        for recording, recording_seeds in itertools.groupby(seeds, key=lambda seed: seed[0])
        for phrase in phrases_at(recording, np.array([position for _, position in recording_seeds]))
    ]

    def compare(seed_rows: Indices, recording: str, rows: Table) -> Floats:
        used_seeds, seed_rows = np.unique(seed_rows, return_inverse=True)
        positions, match_rows = np.unique(rows["position"], return_inverse=True)
        used_phrases = [seed_phrases[row] for row in used_seeds]
        match_phrases = phrases_at(recording, positions)
        return refine_phrases(used_phrases, match_phrases, seed_rows, match_rows, settings)

    return compare


def _seed_keys(matches: Table) -> Indices:
    """This function packs the recording and the position of each match's seed into one number."""
    keys: Indices = matches["seed_recording"] << 32 | matches["seed_position"]
    return keys


def _rows_in_common(
    store: UnitStore, matches: Table, recordings: Sequence[str], refinement: str
) -> tuple[Indices, Indices]:
    """This function pairs the rows of `matches` with those of an earlier refinement.

    Two rows are a pair if they have the same seed and the same window.
    """
    merge = store.inputs(refinement, REFINE)["matches"]
    searched = store.inputs(merge, SEARCH_MERGE)["recordings"]
    earlier = store.read(merge)
    numbers = {name: number for number, name in enumerate(recordings)}
    # A recording that has gone gets a number of its own, which no match has.
    renumbered = np.array([numbers.get(name, ~number) for number, name in enumerate(searched)])
    for column in ("recording", "seed_recording"):
        earlier[column] = renumbered[earlier[column]]
    seeds = np.concatenate([_seed_keys(matches), _seed_keys(earlier)])
    windows = np.concatenate(
        [rows["recording"] << 32 | rows["position"] for rows in (matches, earlier)]
    )
    order = np.lexsort((windows, seeds))  # stable, so of two equal rows the new one is first
    repeats = np.flatnonzero((np.diff(seeds[order]) == 0) & (np.diff(windows[order]) == 0))
    return order[repeats], order[repeats + 1] - len(matches["position"])
