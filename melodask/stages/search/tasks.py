"""This module searches for a block of seeds: first its limits, then its shards and their merge."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.melody.geometry import Geometry
from melodask.methods.mining.limits import estimate_limits, limits_from, search_sample
from melodask.methods.mining.search import Hits, Numbered, SearchRules, Seeds, best_rows, search
from melodask.methods.mining.windows import CandidateContour, versions
from melodask.stages.search.plan import Seed, block_seeds
from melodask.stages.seeds.tasks import candidate_contour
from melodask.stages.unit import Unit
from melodask.store.records import BlockInputs, MergeFacts, PruningFacts, SampleFacts, ShardInputs
from melodask.store.schema import SEARCH_LIMITS, SEARCH_SAMPLE, SEARCH_SHARD, kind_of
from melodask.store.units import Result, Table, UnitStore

_MARGIN = 100  # for few matches, twice as many would often need a third round


def sample_recordings(store: UnitStore, unit: Unit[BlockInputs]) -> Result[SampleFacts]:
    """This function searches the sample of some recordings, towards a block's limits."""
    hits, expected, _ = search_sample(*_sample_arguments(store, unit))
    return Result({"seed": hits.seed, "distance": hits.distance}, {"expected": expected})


def estimate_search_limits(store: UnitStore, unit: Unit[BlockInputs]) -> Result[PruningFacts]:
    """This function estimates the distance up to which each seed of a block is searched."""
    if not unit.needs:
        return Result({"limit": estimate_limits(*_sample_arguments(store, unit))}, {})
    samples = list(map(store.read, unit.needs))
    seeds, distances = (np.concatenate([x[key] for x in samples]) for key in ("seed", "distance"))
    expected = sum(store.facts(name, SEARCH_SAMPLE)["expected"] for name in unit.needs)
    limits = limits_from(seeds, distances, expected, len(block_seeds(unit.inputs)))
    return Result({"limit": limits}, {})


def _sample_arguments(
    store: UnitStore, unit: Unit[BlockInputs]
) -> tuple[Seeds, Iterator[Numbered], int, SearchRules]:
    rules, recordings = _search_rules(unit), unit.inputs["recordings"]
    seeds = load_seeds(store, block_seeds(unit.inputs), recordings, rules.geometry)
    shuffled = sorted(enumerate(recordings), key=lambda entry: entry[1])  # the names are digests
    melodies = ((number, candidate_contour(store.read(name))) for number, name in shuffled)
    # Each round aims at more matches. In the end the sample runs out, and there is no limit.
    growth = 2 ** unit.inputs["round"]
    round_rules = rules._replace(matches=(rules.matches + _MARGIN) * growth - _MARGIN)
    return seeds, melodies, unit.inputs["candidates"], round_rules


def search_shard(store: UnitStore, unit: Unit[ShardInputs]) -> Result[PruningFacts]:
    """This function finds the hits of a block's seeds, within their limits, in some recordings."""
    rules, recordings = _search_rules(unit), unit.inputs["recordings"]
    block, limits, wanted = _read_block(store, unit)
    rows = np.flatnonzero(wanted)
    seeds = load_seeds(store, [block[row] for row in rows], recordings, rules.geometry)
    frames = []

    def melodies() -> Iterator[tuple[int, CandidateContour]]:
        for number, name in enumerate(recordings):
            candidates = store.read(name)
            frames.append(candidates["frame"].astype(np.int32))
            yield number, candidate_contour(candidates)

    hits = search(seeds, limits[rows], melodies(), rules)
    all_frames, offsets = np.concatenate(frames), np.cumsum([0, *map(len, frames)])
    starts = offsets[hits.recording] + hits.position
    times = {
        "start_frame": all_frames[starts],
        "end_frame": all_frames[starts + rules.geometry.window - 1] + 1,
    }
    return Result(hits._replace(seed=rows[hits.seed])._asdict() | times, {})


def merge_shards(store: UnitStore, unit: Unit[ShardInputs]) -> Result[MergeFacts]:
    """This function keeps each seed's best hits, and lists the seeds that need another round."""
    wanted_matches = unit.settings.search.matches
    block, limits, wanted = _read_block(store, unit)
    numbers = {name: number for number, name in enumerate(unit.inputs["recordings"])}
    shards = [name for name in unit.needs if kind_of(name) == SEARCH_SHARD]
    hits = _join_shards(store, shards, numbers, wanted)
    rows = best_rows(Hits(*(hits[column] for column in Hits._fields)), wanted_matches)
    match_counts = np.bincount(hits["seed"][rows], minlength=len(block))
    # Beyond a finite limit there may be more matches; the next round looks for them.
    is_short = wanted & (match_counts < wanted_matches) & np.isfinite(limits)
    rows = rows[~is_short[hits["seed"][rows]]]
    matches = {column: values[rows] for column, values in hits.items()}
    seeds = np.array([(numbers.get(name, -1), start) for name, start in block])
    matches["seed_recording"], matches["seed_position"] = seeds[matches.pop("seed")].T
    facts: MergeFacts = {
        "short_rows": np.flatnonzero(is_short).tolist(),
        "seed_recordings": np.unique(matches["seed_recording"]).tolist(),
    }
    return Result(matches, facts)


def _search_rules(unit: Unit[Any]) -> SearchRules:
    settings = unit.settings
    search = settings.search
    return SearchRules(Geometry.of(settings), search.matches, search.other_recordings_only)


def _read_block(
    store: UnitStore, unit: Unit[ShardInputs]
) -> tuple[list[Seed], Floats, NDArray[np.bool_]]:
    """This function returns the seeds of the unit's block, their limits, and which are wanted."""
    name = unit.inputs["block"]
    limits = store.read(name)["limit"]
    wanted = np.ones(len(limits), bool)
    wanted[unit.inputs["skipped_rows"]] = False
    return block_seeds(store.inputs(name, SEARCH_LIMITS)), limits, wanted


def load_seeds(
    store: UnitStore, seeds: Sequence[Seed], searched: Sequence[str], geometry: Geometry
) -> Seeds:
    """This function reads the seeds' windows at every scaling.

    Each seed's recording is numbered by its place in `searched`, or is -1 if it is not there.
    """
    numbers = {name: number for number, name in enumerate(searched)}
    recordings = np.array([numbers.get(name, -1) for name, _ in seeds], np.int64)
    positions = np.array([start for _, start in seeds], np.int64)
    return Seeds(_seed_windows(store.root, tuple(seeds), geometry), recordings, positions)


# A worker mostly goes from one shard of a block to the next. A unit's name fixes its content.
@functools.lru_cache(maxsize=4)
def _seed_windows(root: Path, seeds: tuple[Seed, ...], geometry: Geometry) -> Floats:
    windows = [np.empty((0, len(geometry.scalings), geometry.window), np.float32)]
    for name, group in itertools.groupby(seeds, key=lambda seed: seed[0]):
        cents, starts = UnitStore(root).read(name)["cents"], np.array([start for _, start in group])
        windows.append(versions(CandidateContour(cents, starts), geometry))
    joined = np.concatenate(windows)
    joined.flags.writeable = False
    return joined


def _join_shards(
    store: UnitStore, shards: Sequence[str], numbers: dict[str, int], wanted: NDArray[np.bool_]
) -> Table:
    """This function joins the shards' hits for the wanted seeds, renumbering their recordings.

    It takes each recording in `numbers` from one shard only, and leaves out all others.
    """
    uncovered, parts = dict(numbers), []
    for name in shards:
        covered = store.inputs(name, SEARCH_SHARD)["recordings"]
        renumbered: Indices = np.array([uncovered.pop(recording, -1) for recording in covered])
        hits = store.read(name)
        hits["recording"] = renumbered[hits["recording"]]
        keep = (hits["recording"] >= 0) & wanted[hits["seed"]]
        parts.append({column: values[keep] for column, values in hits.items()})
    if uncovered:
        raise AssertionError(f"no shard covers {sorted(uncovered)}")
    return {column: np.concatenate([part[column] for part in parts]) for column in parts[0]}
