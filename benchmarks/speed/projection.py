"""This module projects a large job's time, by laying the real plan's units out on cores.

The costs of the units come from measurements.
"""

from __future__ import annotations

import heapq
import tempfile
from collections import defaultdict
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import melodask
from benchmarks.support import generated
from benchmarks.support.measuring import of_stage, task_seconds, timed
from melodask.engine.execution.packing import UnitPacker
from melodask.melody.geometry import Geometry
from melodask.settings import Settings, make_settings
from melodask.stages.plan import Plan
from melodask.stages.refine.plan import plan_refine
from melodask.stages.search.plan import SearchPlanner, Seed, block_seeds
from melodask.stages.unit import Unit, UnitStates
from melodask.store.units import SCRATCH, UnitStore, unit_name

_SETTINGS = Settings()
_KINDS = ("search_sample", "search_limits", "search", "search_merge", "refine")
_COST_IN_PARTS = 1.3  # of a block's limits, as measured in 15 parts over 365 hours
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
    finding = sum(size**2 / 2 for size in counts) * _PAIRINGS * mining.seeds
    print(f"PROJECTED, {times} times the paper: seeds {finding / 3600:.1f} core-hours")
    for cores in core_counts:
        settings = make_settings({"cluster": {"kind": "slurm", "cores": 1, "jobs": cores}})
        with tempfile.TemporaryDirectory() as empty:
            states = UnitStates(UnitStore(Path(empty)))
            planning, graphs = timed(partial(_graphs, sizes, states, waiting, settings))
            Path(empty, SCRATCH).mkdir(parents=True)
            packed = sum(map(len, map(UnitPacker(Path(empty), graphs[0]).pack, graphs[0])))
        costs = _costs([unit for units in graphs for unit in units], sizes, mining, store_costs)
        core_seconds, reads = map(sum, zip(*costs.values(), strict=True))
        wall = sum(_makespan(units, costs, cores) for units in graphs)
        print(
            f"  {cores:>5} cores: {wall / 60:.1f} min, {core_seconds / cores / wall:.0%} busy; "
            f"{core_seconds / 3600:.1f} core-hours, reading "
            f"{reads * store_costs.read_bytes / 1e9:.0f} GB; {len(costs)} units of up to "
            f"{max(costs.values())[0]:.0f} s, planned in {planning:.1f} s, "
            f"{packed / 1e6:.0f} MB packed",
            flush=True,
        )


def _graphs(
    sizes: dict[str, int], states: UnitStates, rounds: list[list[Seed]], settings: Settings
) -> list[list[Unit]]:
    """This function plans each round of the search with its refinement, with no real job."""
    graphs, deferred = [], []
    for number, seeds in enumerate(rounds):
        planner = SearchPlanner(sizes, settings, states)
        planner.add_rounds(seeds, number)
        plan = Plan(SimpleNamespace(settings=settings), None, states, planner.units)
        plan.search_blocks = planner.blocks
        plan_refine(plan)
        graphs.append(deferred + [unit for unit in plan.units if not unit.is_deferred])
        deferred = [unit for unit in plan.units if unit.is_deferred]
    return [*graphs, deferred] if deferred else graphs


def _costs(
    units: list[Unit], sizes: dict[str, int], mining: MiningCosts, store_costs: StoreCosts
) -> dict[str, tuple[float, int]]:
    """This function returns each unit's seconds, and the number of recordings that it reads."""
    costs, seeds_of = {}, {}
    for unit in units:
        is_limits = unit.kind in ("search_sample", "search_limits")
        seeds = len(block_seeds(unit.inputs)) if is_limits else seeds_of[unit.needs[0]]
        seeds_of[unit.name] = seeds
        only_joins = unit.kind == "search_merge" or (is_limits and unit.needs)
        read = () if only_joins else unit.inputs.get("recordings", sizes)
        pairs = seeds * sum(sizes[name] for name in read) * _PAIRINGS
        seconds = {
            "search_sample": pairs * mining.limits * _COST_IN_PARTS,
            "search_limits": pairs * mining.limits,
            "search": pairs * mining.shard,
            "search_merge": seeds * _SETTINGS.search.matches * store_costs.merge_seconds,
            "refine": seeds * _SETTINGS.search.matches * store_costs.refine_seconds,
        }[unit.kind]
        costs[unit.name] = seconds + len(read) * store_costs.read_seconds, len(read)
    return costs


def _makespan(units: list[Unit], costs: dict[str, tuple[float, int]], cores: int) -> float:
    """This function returns the wall time if, kind by kind, each unit takes the first free core."""
    names = {unit.name for unit in units}

    def rank(unit: Unit) -> int:
        return 0 if names.isdisjoint(unit.needs) else _KINDS.index(unit.kind)

    free, ends = [0.0] * cores, {}
    for unit in sorted(units, key=lambda unit: rank(unit)):
        start = max([heapq.heappop(free), *(ends.get(name, 0) for name in unit.needs)])
        ends[unit.name] = start + costs[unit.name][0]
        heapq.heappush(free, ends[unit.name])
    return max(free)
