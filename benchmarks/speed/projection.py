"""This module projects a large job's time, by laying the real plan's units out on cores.

The costs of the units come from measurements.
"""

from __future__ import annotations

import heapq
import tempfile
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import melodask
from benchmarks.support import generated
from benchmarks.support.measuring import of_stage, task_seconds, timed
from melodask.engine.execution.packing import UnitPacker
from melodask.melody.geometry import Geometry
from melodask.settings import Settings
from melodask.stages.plan import Plan
from melodask.stages.refine.plan import plan_refine
from melodask.stages.search.plan import SearchPlanner, Seed, block_seeds
from melodask.stages.unit import Unit, UnitStates
from melodask.store.units import SCRATCH, UnitStore, unit_name

_SETTINGS = Settings()
_PAIRINGS = len(Geometry.of(_SETTINGS).pairings)


class MiningCosts(NamedTuple):
    """These are the seconds of a task for each pair that it is about, on real music."""

    seeds: float
    limits: float
    shard: float
    short_share: float  # of seeds, that go into a second round


class StoreCosts(NamedTuple):
    """These are the costs of reading, merging and refining, at the paper's shape."""

    read_seconds: float  # both for one recording's candidates
    read_bytes: float
    merge_seconds: float  # both for one match, and without reading the recordings
    refine_seconds: float


def measure_mining(manifest: Path, out: Path) -> MiningCosts:
    """This function runs a real job, and returns its tasks' seconds for each pair."""
    seconds, run, store = task_seconds(manifest, out), melodask.open_run(out), UnitStore(out)
    sizes = run.table("recordings")["candidates"].astype(float)
    rounds = defaultdict(int)
    for name in store.names("search_limits"):
        inputs = store.require(name).inputs
        rounds[inputs["round"]] += len(block_seeds(inputs))
    pairs = sum(rounds.values()) * sizes.sum() * _PAIRINGS
    return MiningCosts(
        seeds=of_stage(seconds, "seeds") / ((sizes**2).sum() / 2 * _PAIRINGS),
        limits=seconds["search_limits"] / pairs,
        shard=seconds["search"] / pairs,
        short_share=rounds[1] / rounds[0],
    )


def project(
    times: int, core_counts: list[int], mining: MiningCosts, store_costs: StoreCosts
) -> None:
    """This function prints the projected time of a job of `times` the paper's size."""
    counts = generated.recording_sizes(times)
    sizes = {
        unit_name("candidates", {"number": number}): size for number, size in enumerate(counts)
    }
    seed_counts = generated.split_total(generated.SEEDS * times, len(sizes))
    seeds = [
        (name, start)
        for name, count in zip(sizes, seed_counts, strict=True)
        for start in range(count)
    ]
    waiting = [seeds, seeds[:: round(1 / mining.short_share)]] if mining.short_share else [seeds]
    with tempfile.TemporaryDirectory() as empty:
        states = UnitStates(UnitStore(Path(empty)))
        planning, rounds = timed(
            lambda: [_round_units(sizes, states, *numbered) for numbered in enumerate(waiting)]
        )
        Path(empty, SCRATCH).mkdir(parents=True)
        graph = sum(map(len, map(UnitPacker(Path(empty), rounds[0]).pack, rounds[0])))
    costs = [_costs(units, sizes, mining, store_costs) for units in rounds]
    unit_costs = [cost for round_costs in costs for cost in round_costs.values()]
    core_seconds = sum(seconds for seconds, _ in unit_costs)
    read_bytes = sum(reads for _, reads in unit_costs) * store_costs.read_bytes
    finding = sum(size**2 / 2 for size in counts) * _PAIRINGS * mining.seeds
    longest = {
        kind: max(costs[0][unit.name][0] for unit in rounds[0] if unit.kind == kind)
        for kind in ("search_limits", "search")
    }
    print(
        f"PROJECTED, {times} times the paper: seeds {finding / 3600:.1f} core-hours; search and "
        f"refinement {core_seconds / 3600:.0f} core-hours, reading {read_bytes / 1e9:.0f} GB\n"
        f"  {len(rounds[0])} units, planned in {planning:.1f} s, {graph / 1e6:.0f} MB packed; the "
        f"longest limits take {longest['search_limits']:.0f} s, shard {longest['search']:.0f} s"
    )
    for cores in core_counts:
        wall = sum(
            _makespan(units, round_costs, cores)
            for units, round_costs in zip(rounds, costs, strict=True)
        )
        print(
            f"  {cores:>5} cores: {wall / 60:.1f} min, {core_seconds / cores / wall:.0%} busy, "
            f"{read_bytes / wall / 1e6:.0f} MB/s",
            flush=True,
        )


def _round_units(
    sizes: dict[str, int], states: UnitStates, number: int, seeds: list[Seed]
) -> list[Unit]:
    """This function plans one round of the search with its refinement, with no real job."""
    planner = SearchPlanner(sizes, _SETTINGS, states)
    planner.add_rounds(seeds, number)
    plan = Plan(SimpleNamespace(settings=_SETTINGS), None, states, planner.units)
    plan.search_blocks = planner.blocks
    plan_refine(plan)
    return plan.units


def _costs(
    units: list[Unit], sizes: dict[str, int], mining: MiningCosts, store_costs: StoreCosts
) -> dict[str, tuple[float, int]]:
    """This function returns each unit's seconds, and the number of recordings that it reads."""
    costs, seeds_of = {}, {}
    for unit in units:
        is_limits = unit.kind == "search_limits"
        seeds = len(block_seeds(unit.inputs)) if is_limits else seeds_of[unit.needs[0]]
        seeds_of[unit.name] = seeds
        read = () if unit.kind == "search_merge" else unit.inputs.get("recordings", sizes)
        pairs = seeds * sum(sizes[name] for name in read) * _PAIRINGS
        seconds = {
            "search_limits": pairs * mining.limits,
            "search": pairs * mining.shard,
            "search_merge": seeds * _SETTINGS.search.matches * store_costs.merge_seconds,
            "refine": seeds * _SETTINGS.search.matches * store_costs.refine_seconds,
        }[unit.kind]
        costs[unit.name] = seconds + len(read) * store_costs.read_seconds, len(read)
    return costs


def _makespan(units: list[Unit], costs: dict[str, tuple[float, int]], cores: int) -> float:
    """This function returns the wall time if, kind by kind, each unit takes the first free core."""
    order = list(dict.fromkeys(unit.kind for unit in units))
    free, ends = [0.0] * cores, {}
    for unit in sorted(units, key=lambda unit: order.index(unit.kind)):
        start = max([heapq.heappop(free), *(ends[name] for name in unit.needs)])
        ends[unit.name] = start + costs[unit.name][0]
        heapq.heappush(free, ends[unit.name])
    return max(free)
