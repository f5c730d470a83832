"""The task that refines a block's matches."""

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
from melodask.results.contours import stored_smooth
from melodask.settings import Settings
from melodask.stages.search.tasks import load_seeds
from melodask.stages.unit import Unit
from melodask.store.records import NoFacts, RefineInputs
from melodask.store.schema import REFINE, SEARCH_MERGE
from melodask.store.units import Result, Table, UnitStore

Seeds = Sequence[tuple[str, int]]  # a candidates unit, and a position in it
Comparison = Callable[[Indices, str, Table], Floats]  # of seeds with matches in one recording


def refine_matches(store: UnitStore, unit: Unit[RefineInputs]) -> Result[NoFacts]:
    settings = unit.settings
    matches = store.read(unit.inputs["matches"])
    recordings = store.inputs(unit.inputs["matches"], SEARCH_MERGE)["recordings"]
    distances = np.empty((len(COSTS), len(matches["position"])), np.float32)
    is_new = np.ones(distances.shape[1], bool)
    if unit.earlier:
        with contextlib.suppress(IncompleteRunError):  # it only saves time
            ours, theirs = _rows_in_common(store, matches, recordings, unit.earlier)
            known = store.read(unit.earlier)
            distances[:, ours], is_new[ours] = [known[cost][theirs] for cost in COSTS], False
    new = np.flatnonzero(is_new)
    keys, seed_rows = np.unique(_seed_keys(matches)[new], return_inverse=True)
    seeds = [(recordings[key >> 32], int(key & 0xFFFFFFFF)) for key in keys]
    owners = matches["recording"][new]
    is_similarity = settings.refine.measure == "similarity"
    compare = (_by_similarity if is_similarity else _by_windows)(store, seeds, recordings, settings)
    for number in np.unique(owners):
        own = np.flatnonzero(owners == number)
        rows = {column: matches[column][new[own]] for column in ("position", "pairing")}
        distances[:, new[own]] = compare(seed_rows[own], recordings[number], rows)
    return Result(dict(zip(COSTS, distances, strict=True)), {})


def _by_windows(
    store: UnitStore, seeds: Seeds, recordings: Sequence[str], settings: Settings
) -> Comparison:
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


def _by_similarity(
    store: UnitStore, seeds: Seeds, _: Sequence[str], settings: Settings
) -> Comparison:
    from melodask.methods.mining.similar import cut_windows, refine_phrases  # slow to import

    def phrases_at(recording: str, positions: Indices) -> list[Floats]:
        frames = store.read(recording)["frame"]
        return cut_windows(stored_smooth(store, recording), frames, positions, settings)

    seed_phrases = [
        phrase
        for recording, own in itertools.groupby(seeds, key=lambda seed: seed[0])
        for phrase in phrases_at(recording, np.array([position for _, position in own]))
    ]

    def compare(seed_rows: Indices, recording: str, rows: Table) -> Floats:
        used, seed_rows = np.unique(seed_rows, return_inverse=True)
        positions, match_rows = np.unique(rows["position"], return_inverse=True)
        ours, theirs = [seed_phrases[row] for row in used], phrases_at(recording, positions)
        return refine_phrases(ours, theirs, seed_rows, match_rows, settings)

    return compare


def _seed_keys(matches: Table) -> Indices:
    keys: Indices = matches["seed_recording"] << 32 | matches["seed_position"]
    return keys


def _rows_in_common(
    store: UnitStore, matches: Table, recordings: Sequence[str], refined: str
) -> tuple[Indices, Indices]:
    """The rows of `matches`, and of an earlier refinement, with the same seed and window."""
    merge = store.inputs(refined, REFINE)["matches"]
    searched = store.inputs(merge, SEARCH_MERGE)["recordings"]
    earlier, numbers = store.read(merge), {name: k for k, name in enumerate(recordings)}
    # A recording that has gone gets a number of its own, which no match has.
    renumbered = np.array([numbers.get(n, ~k) for k, n in enumerate(searched)])
    for column in ("recording", "seed_recording"):
        earlier[column] = renumbered[earlier[column]]
    seeds = np.concatenate([_seed_keys(matches), _seed_keys(earlier)])
    windows = np.concatenate([t["recording"] << 32 | t["position"] for t in (matches, earlier)])
    order = np.lexsort((windows, seeds))  # stable, so of two equal rows ours is the first
    twins = np.flatnonzero((np.diff(seeds[order]) == 0) & (np.diff(windows[order]) == 0))
    return order[twins], order[twins + 1] - len(matches["position"])
