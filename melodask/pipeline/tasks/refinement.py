"""The task that refines a block's matches."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

import numpy as np

from melodask.errors import IncompleteRunError
from melodask.kernels.options import Indices
from melodask.kernels.refine import COSTS
from melodask.melody.geometry import Geometry
from melodask.mining.refinement import refine
from melodask.mining.windows import Melody
from melodask.pipeline.tasks.search import load_seeds
from melodask.pipeline.unit import Unit
from melodask.store.units import Result, Table, UnitStore


def refine_matches(store: UnitStore, unit: Unit) -> Result:
    settings = unit.settings
    geometry = Geometry.of(settings)
    matches = store.read(unit.inputs["matches"])
    recordings = store.require(unit.inputs["matches"]).inputs["recordings"]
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
    seed_versions = load_seeds(store, seeds, recordings, geometry).versions
    owners = matches["recording"][new]
    for number in np.unique(owners):
        own = np.flatnonzero(owners == number)
        rows = new[own]
        distances[:, rows] = refine(
            seed_versions,
            seed_rows[own],
            Melody(store.read(recordings[number])["cents"], matches["position"][rows]),
            matches["pairing"][rows],
            geometry=geometry,
            settings=settings.refine,
        )
    return Result(dict(zip(COSTS, distances, strict=True)), {})


def _seed_keys(matches: Table) -> Indices:
    keys: Indices = matches["seed_recording"] << 32 | matches["seed_position"]
    return keys


def _rows_in_common(
    store: UnitStore, matches: Table, recordings: Sequence[str], refined: str
) -> tuple[Indices, Indices]:
    """The rows of `matches`, and of an earlier refinement, with the same seed and window."""
    merge = store.require(store.require(refined).inputs["matches"])
    earlier, numbers = store.read(merge.unit), {name: k for k, name in enumerate(recordings)}
    # A recording that has gone gets a number of its own, which no match has.
    renumbered = np.array([numbers.get(n, ~k) for k, n in enumerate(merge.inputs["recordings"])])
    for column in ("recording", "seed_recording"):
        earlier[column] = renumbered[earlier[column]]
    seeds = np.concatenate([_seed_keys(matches), _seed_keys(earlier)])
    windows = np.concatenate([t["recording"] << 32 | t["position"] for t in (matches, earlier)])
    order = np.lexsort((windows, seeds))  # stable, so of two equal rows ours is the first
    twins = np.flatnonzero((np.diff(seeds[order]) == 0) & (np.diff(windows[order]) == 0))
    return order[twins], order[twins + 1] - len(matches["position"])
