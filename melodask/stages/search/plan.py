"""This module cuts the search into blocks of seeds and shards of recordings, reusing stored ones.

A shard states a fact that stays true whatever else changes: these are the hits of a block's seeds,
within their limits, in these recordings. So an added recording needs shards only for itself and
its own seeds. Seeds that a round leaves short of matches go into a new round with wider limits.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from melodask.melody.geometry import Geometry
from melodask.settings import Settings
from melodask.stages import weights
from melodask.stages.plan import Plan, SearchBlock
from melodask.stages.unit import AnyUnit, Unit, UnitStates, method_key
from melodask.store.records import BlockInputs, ShardInputs
from melodask.store.schema import (
    CANDIDATES,
    SEARCH_LIMITS,
    SEARCH_MERGE,
    SEARCH_SAMPLE,
    SEARCH_SHARD,
    SEEDS,
)

# Some seconds, so that reading is a small part; less where a job would have too few to share out.
_PAIRS_IN_A_SHARD, _LEAST_PAIRS_IN_A_SHARD, _FEW_SHARDS = 5e9, 1e8, 12
_LEAST_CANDIDATES_IN_A_SHARD = 40_000  # each shard prepares all the seeds of its block
_MOST_SHARDS = 2000  # keeps the graph and the number of files small
_MOST_SEEDS_IN_A_BLOCK = 4096  # each block reads every recording
_MOST_MATCHES_IN_A_BLOCK = 250_000  # bounds a merge's memory
_LEAST_SEEDS_IN_A_LATER_BLOCK, _MOST_LATER_BLOCKS = 128, 16
_MANY_CORES, _SHARDS_A_CORE = 100, 6  # With so many, the longest tasks decide the time.
_LEAST_CANDIDATES_IN_A_SAMPLE = 400_000  # a smaller part has looser limits, and so costs more
_LIMITS_WEIGHT, _MERGE_WEIGHT = 0.12, 0.01  # as shares of a block's search

Seed = tuple[str, int]  # a candidates unit, and a position in it


class Collection(NamedTuple):
    """A collection is what the search sees of the recordings: their sizes and their seeds."""

    sizes: dict[str, int]  # the candidates in each candidates unit, in order of recording id
    seeds: list[Seed]


def plan_search(plan: Plan) -> None:
    """This function adds the blocks, once every recording's seeds are finished or blocked."""
    states = plan.states
    if not all(states.finished(unit.name) or states.is_blocked(unit) for unit in plan.units):
        plan.unplanned["search"] = 1
        return
    collection = collection_of(plan)
    planner = SearchPlanner(collection.sizes, plan.settings, states)
    is_final = planner.add_rounds(collection.seeds)
    plan.units += planner.units
    plan.search_blocks, plan.unplanned["search"] = planner.blocks, int(not is_final)


def collection_of(plan: Plan) -> Collection:
    """This function returns the recordings' sizes and seeds, as far as they are finished."""
    collection = Collection(sizes={}, seeds=[])
    for entry in plan.mined:
        if candidates := plan.states.finished(entry.units["candidates"]):
            collection.sizes[candidates.unit] = candidates.facts_as(CANDIDATES)["candidates"]
            if seeds := plan.states.finished(entry.units["seeds"]):
                positions = seeds.facts_as(SEEDS)["positions"]
                collection.seeds.extend((candidates.unit, start) for start in positions)
    return collection


def block_seeds(inputs: BlockInputs) -> list[Seed]:
    """This function returns the seeds of a block, by row."""
    return [(recording, start) for recording, starts in inputs["seeds"] for start in starts]


def seeds_per_block(settings: Settings) -> int:
    """This function returns the most seeds that a block may hold."""
    size = min(_MOST_SEEDS_IN_A_BLOCK, _MOST_MATCHES_IN_A_BLOCK // settings.search.matches)
    return settings.search.seeds_per_shard or size


def many_cores(settings: Settings) -> int:
    """This function returns the most cores of a large SLURM cluster, and 0 for any other."""
    cluster = settings.cluster
    cores = cluster.cores * (cluster.jobs or cluster.max_jobs or 1)
    return cores if cluster.chosen_kind == "slurm" and cores >= _MANY_CORES else 0


def _seeds_per_later_block(seeds: int) -> int:
    """This function splits the few seeds of a later round, so that they keep many cores busy."""
    blocks = min(max(seeds // _LEAST_SEEDS_IN_A_LATER_BLOCK, 1), _MOST_LATER_BLOCKS)
    return max(math.ceil(seeds / blocks), 1)


def candidates_per_shard(
    seeds_in_block: int, seeds: int, candidates: int, settings: Settings
) -> float:
    """This function returns the most candidates that a shard of several recordings may hold.

    Its block has `seeds_in_block` of the round's `seeds`, and the collection has `candidates`.
    """
    pairings = len(Geometry.of(settings).pairings)
    total_pairs = seeds * candidates * pairings
    shard_pairs = min(total_pairs / _FEW_SHARDS, _PAIRS_IN_A_SHARD)
    shard_pairs = max(shard_pairs, _LEAST_PAIRS_IN_A_SHARD, total_pairs / _MOST_SHARDS)
    if cores := many_cores(settings):
        shard_pairs = min(shard_pairs, total_pairs / (_SHARDS_A_CORE * cores))
        shard_pairs = max(shard_pairs, _LEAST_PAIRS_IN_A_SHARD)
    shard_candidates = max(shard_pairs / pairings / seeds_in_block, _LEAST_CANDIDATES_IN_A_SHARD)
    return settings.search.candidates_per_shard or shard_candidates


class SearchPlanner:
    """The planner gathers the `units` and `blocks` of a search, reusing those that are stored."""

    def __init__(self, sizes: Mapping[str, int], settings: Settings, states: UnitStates) -> None:
        self.settings, self.states = settings, states
        self.sizes = {name: size for name, size in sizes.items() if size}
        self.recordings = list(self.sizes)  # All blocks share this one list.
        self.candidates = sum(self.sizes.values())
        self.pairings = len(Geometry.of(settings).pairings)
        self.method = method_key("search", settings)
        self.stored_blocks = states.stored(SEARCH_LIMITS, self.method).values()
        self.stored_shards: dict[str, list[ShardInputs]] = defaultdict(list)  # by block
        for shard in states.stored(SEARCH_SHARD, self.method).values():
            self.stored_shards[shard["block"]].append(shard)
        self.units: list[AnyUnit] = []
        self.blocks: list[SearchBlock] = []

    def add_rounds(self, waiting: list[Seed], first_round: int = 0) -> bool:
        """This method adds the rounds for the `waiting` seeds, as far as results allow.

        The result is true if every merge is finished, so that no seed is left short.
        """
        is_final = True
        for round_number in itertools.count(first_round):
            short_seeds, awaits_merge = set[Seed](), False
            for inputs, wanted in self._blocks(waiting, round_number):
                merge = self._add_block(inputs, wanted, len(waiting))
                if record := self.states.finished(merge.name):
                    seeds = block_seeds(inputs)
                    short_seeds.update(
                        seeds[row] for row in record.facts_as(SEARCH_MERGE)["short_rows"]
                    )
                else:
                    is_final = False
                    awaits_merge |= not self.states.is_blocked(merge)
            waiting = [seed for seed in waiting if seed in short_seeds]
            if not waiting or awaits_merge:
                break
        return is_final

    def _blocks(
        self, seeds: Sequence[Seed], round_number: int
    ) -> list[tuple[BlockInputs, set[Seed]]]:
        """This method returns the inputs of blocks that cover the seeds, with each one's share.

        A stored block may hold more seeds than are now wanted of it.
        """
        uncovered, blocks = set(seeds), []
        for inputs in self.stored_blocks:
            # Limits made for a collection of under half the size are too loose to be worth keeping.
            if inputs["round"] == round_number and 2 * inputs["candidates"] >= self.candidates:
                wanted = uncovered.intersection(block_seeds(inputs))
                uncovered -= wanted
                blocks += [(inputs, wanted)] if wanted else []
        new_seeds = [seed for seed in seeds if seed in uncovered]
        size = seeds_per_block(self.settings)
        if round_number:
            size = min(size, _seeds_per_later_block(len(new_seeds)))
        for part in (new_seeds[first : first + size] for first in range(0, len(new_seeds), size)):
            by_recording = itertools.groupby(part, key=lambda seed: seed[0])
            inputs = {
                "method": self.method,
                "round": round_number,
                "seeds": [(name, [start for _, start in group]) for name, group in by_recording],
                "recordings": self.recordings,
                "candidates": self.candidates,
            }
            blocks.append((inputs, set(part)))
        order = {seed: index for index, seed in enumerate(seeds)}
        return sorted(blocks, key=lambda block: min(order[seed] for seed in block[1]))

    def _add_block(
        self, inputs: BlockInputs, wanted: set[Seed], seeds_in_round: int
    ) -> Unit[ShardInputs]:
        """This method adds a block's limits, shards and merge, and returns the merge."""
        label = f"block {len(self.blocks) + 1}"
        weight = self._weight(len(wanted), self.recordings)
        limits = Unit(SEARCH_LIMITS, inputs, f"{label}, limits", weight=weight * _LIMITS_WEIGHT)
        if samples := self._samples(limits, len(wanted) / seeds_in_round):
            limits = replace(limits, needs=tuple(unit.name for unit in samples), weight=1)
        skipped = [row for row, seed in enumerate(block_seeds(inputs)) if seed not in wanted]
        merge_inputs = ShardInputs(
            method=self.method, block=limits.name, skipped_rows=skipped, recordings=self.recordings
        )
        shards = [
            Unit(
                SEARCH_SHARD,
                shard,
                f"{label}, shard {number}",
                needs=(limits.name,),
                weight=self._weight(len(wanted), shard["recordings"]),
            )
            for number, shard in enumerate(
                self._shards(merge_inputs, len(wanted), seeds_in_round), 1
            )
        ]
        # The matches are the same however the shards were cut, so these are no part of the name.
        merge = Unit(
            SEARCH_MERGE,
            merge_inputs,
            f"{label}, merge",
            needs=(limits.name, *(shard.name for shard in shards)),
            weight=weight * _MERGE_WEIGHT,
        )
        self.units += [*samples, limits, *shards, merge]
        self.blocks.append(SearchBlock(label, merge, len(wanted), inputs["round"]))
        return merge

    def _samples(self, limits: Unit[BlockInputs], share: float) -> list[Unit[BlockInputs]]:
        """This method splits the work for a block's limits among its `share` of many cores."""
        most = min(self.candidates // _LEAST_CANDIDATES_IN_A_SAMPLE, len(self.recordings))
        count = min(int(share * many_cores(self.settings)), most)
        if count < 2 or self.states.finished(limits.name):
            return []
        shuffled = sorted(self.recordings)  # the names are digests
        return [
            Unit(
                SEARCH_SAMPLE,
                limits.inputs | {"recordings": shuffled[part::count]},
                f"{limits.label}, part {part + 1}",
                weight=limits.weight / count,
            )
            for part in range(count)
        ]

    def _shards(
        self, merge_inputs: ShardInputs, seeds: int, seeds_in_round: int
    ) -> Iterator[ShardInputs]:
        """This method yields the inputs of shards that cover every recording, stored ones first."""
        uncovered, skipped = set(self.sizes), set(merge_inputs["skipped_rows"])
        for inputs in self.stored_shards[merge_inputs["block"]]:
            has_wanted_seeds = skipped.issuperset(inputs["skipped_rows"])
            if has_wanted_seeds and uncovered.intersection(inputs["recordings"]):
                uncovered.difference_update(inputs["recordings"])
                yield inputs
        max_size = candidates_per_shard(seeds, seeds_in_round, self.candidates, self.settings)
        group: list[str] = []
        size = 0
        for name in (name for name in self.sizes if name in uncovered):
            if group and size + self.sizes[name] > max_size:
                yield merge_inputs | {"recordings": group}
                group, size = [], 0
            group.append(name)
            size += self.sizes[name]
        if group:
            yield merge_inputs | {"recordings": group}

    def _weight(self, seeds: int, recordings: Sequence[str]) -> float:
        candidates = sum(self.sizes.get(name, 0) for name in recordings)
        return weights.of_pairs(seeds * candidates * self.pairings)
