"""Cut the search into blocks of seeds and shards of recordings, around what is stored already.

A shard states a fact that stays true whatever else changes: these are the hits of a block's seeds,
within their limits, in these recordings. So an added recording needs shards only for itself and
its own seeds. Seeds that a round leaves short of matches go into a new round with wider limits.
"""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from melodask.melody.geometry import Geometry
from melodask.settings import Settings
from melodask.stages import weights
from melodask.stages.unit import Unit, UnitStates, method_of
from melodask.store.ledger import BlockEntry

# Some seconds, so that reading is a small part; less where a job would have too few to share out.
_PAIRS_IN_A_SHARD, _LEAST_PAIRS_IN_A_SHARD, _FEW_SHARDS = 5e9, 1e8, 12
_LEAST_CANDIDATES_IN_A_SHARD = 40_000  # each shard prepares all the seeds of its block
_MOST_SHARDS = 2000  # keeps the graph and the number of files small
_MOST_SEEDS_IN_A_BLOCK = 4096  # each block reads every recording
_MOST_MATCHES_IN_A_BLOCK = 250_000  # bounds a merge's memory
_LEAST_SEEDS_IN_A_LATER_BLOCK, _MOST_LATER_BLOCKS = 128, 16
_LIMITS_WEIGHT, _MERGE_WEIGHT = 0.12, 0.01  # as shares of a block's search

Seed = tuple[str, int]  # a candidates unit, and a position in it


class Collection(NamedTuple):
    sizes: dict[str, int]  # the candidates in each candidates unit, in order of recording id
    seeds: list[Seed]


@dataclass
class SearchPlan:
    units: list[Unit] = field(default_factory=list)
    blocks: list[BlockEntry] = field(default_factory=list)
    is_final: bool = True  # every merge is finished, and no seed is left short


def plan_search(collection: Collection, settings: Settings, outcomes: UnitStates) -> SearchPlan:
    return SearchPlanner(collection, settings, outcomes).plan(collection.seeds)


def block_seeds(inputs: dict[str, Any]) -> list[Seed]:
    """The seeds of a block, by row."""
    return [(recording, start) for recording, starts in inputs["seeds"] for start in starts]


def seeds_per_block(settings: Settings) -> int:
    size = min(_MOST_SEEDS_IN_A_BLOCK, _MOST_MATCHES_IN_A_BLOCK // settings.search.matches)
    return settings.search.seeds_per_shard or size


def _seeds_per_later_block(seeds: int) -> int:
    """A later round has few seeds. In one block, they would leave all cores but one waiting."""
    blocks = min(max(seeds // _LEAST_SEEDS_IN_A_LATER_BLOCK, 1), _MOST_LATER_BLOCKS)
    return max(math.ceil(seeds / blocks), 1)


def candidates_per_shard(in_block: int, seeds: int, candidates: int, settings: Settings) -> float:
    pairings = len(Geometry.of(settings).pairings)
    total = seeds * candidates * pairings
    pairs = min(total / _FEW_SHARDS, _PAIRS_IN_A_SHARD)
    pairs = max(pairs, _LEAST_PAIRS_IN_A_SHARD, total / _MOST_SHARDS)
    fitting = max(pairs / pairings / in_block, _LEAST_CANDIDATES_IN_A_SHARD)
    return settings.search.candidates_per_shard or fitting


class SearchPlanner:
    def __init__(self, collection: Collection, settings: Settings, outcomes: UnitStates) -> None:
        self.settings, self.outcomes = settings, outcomes
        self.sizes = {name: size for name, size in collection.sizes.items() if size}
        self.candidates = sum(self.sizes.values())
        self.pairings = len(Geometry.of(settings).pairings)
        self.method = method_of("search", settings)
        self.stored_blocks = outcomes.stored("search_limits", self.method)
        self.stored_shards = defaultdict(list)
        for record in outcomes.stored("search", self.method):
            self.stored_shards[record.inputs["block"]].append(record.inputs)
        self.result = SearchPlan()

    def plan(self, waiting: list[Seed], first_round: int = 0) -> SearchPlan:
        for round_number in itertools.count(first_round):
            short, is_waiting = set[Seed](), False
            for inputs, wanted in self._blocks(waiting, round_number):
                merge = self._add_block(inputs, wanted, len(waiting))
                if record := self.outcomes.finished(merge.name):
                    seeds = block_seeds(inputs)
                    short.update(seeds[row] for row in record.facts["short_rows"])
                else:
                    self.result.is_final = False
                    is_waiting |= not self.outcomes.is_lost(merge)
            waiting = [seed for seed in waiting if seed in short]
            if not waiting or is_waiting:
                break
        return self.result

    def _blocks(
        self, seeds: Sequence[Seed], round_number: int
    ) -> list[tuple[dict[str, Any], set[Seed]]]:
        """The inputs of blocks that cover the seeds, each with the seeds wanted of it."""
        left, blocks = set(seeds), []
        for inputs in (record.inputs for record in self.stored_blocks):
            # Limits made for a collection of under half the size are too loose to be worth keeping.
            if inputs["round"] == round_number and 2 * inputs["candidates"] >= self.candidates:
                wanted = left.intersection(block_seeds(inputs))
                left -= wanted
                blocks += [(inputs, wanted)] if wanted else []
        new = [seed for seed in seeds if seed in left]
        size = seeds_per_block(self.settings)
        if round_number:
            size = min(size, _seeds_per_later_block(len(new)))
        for part in (new[first : first + size] for first in range(0, len(new), size)):
            by_recording = itertools.groupby(part, key=lambda seed: seed[0])
            inputs = {
                "method": self.method,
                "round": round_number,
                "seeds": [[name, [start for _, start in group]] for name, group in by_recording],
                "recordings": list(self.sizes),
                "candidates": self.candidates,
            }
            blocks.append((inputs, set(part)))
        order = {seed: index for index, seed in enumerate(seeds)}
        return sorted(blocks, key=lambda block: min(order[seed] for seed in block[1]))

    def _add_block(self, inputs: dict[str, Any], wanted: set[Seed], in_round: int) -> Unit:
        """Plan a block from its limits to its refinement. Returns its merge."""
        label = f"block {len(self.result.blocks) + 1}"
        weight = self._weight(len(wanted), list(self.sizes))
        limits = Unit("search_limits", inputs, f"{label}, limits", weight=weight * _LIMITS_WEIGHT)
        skipped = [row for row, seed in enumerate(block_seeds(inputs)) if seed not in wanted]
        common = {"method": self.method, "block": limits.name, "skipped_rows": skipped}
        shards = [
            Unit(
                "search",
                shard,
                f"{label}, shard {number}",
                needs=(limits.name,),
                weight=self._weight(len(wanted), shard["recordings"]),
            )
            for number, shard in enumerate(self._shards(common, len(wanted), in_round), 1)
        ]
        # The matches are the same however the shards were cut, so these are no part of the name.
        merge = Unit(
            "search_merge",
            common | {"recordings": list(self.sizes)},
            f"{label}, merge",
            needs=(limits.name, *(shard.name for shard in shards)),
            weight=weight * _MERGE_WEIGHT,
        )
        inputs = {"method": method_of("refine", self.settings), "matches": merge.name}
        weight = weights.of_refining(len(wanted) * self.settings.search.matches)
        refine = Unit("refine", inputs, label, needs=(merge.name,), weight=weight)
        if not self.outcomes.finished(refine.name):
            refine = dataclasses.replace(refine, earlier=self._refined_before.get(limits.name))
        self.result.units += [limits, *shards, merge, refine]
        self.result.blocks.append(BlockEntry(matches=merge.name, refine=refine.name))
        return merge

    def _shards(
        self, common: dict[str, Any], seeds: int, in_round: int
    ) -> Iterator[dict[str, Any]]:
        """The inputs of shards that cover every recording."""
        left, skipped = set(self.sizes), set(common["skipped_rows"])
        for inputs in self.stored_shards[common["block"]]:
            if skipped.issuperset(inputs["skipped_rows"]) and left.intersection(
                inputs["recordings"]
            ):
                left.difference_update(inputs["recordings"])
                yield inputs
        most = candidates_per_shard(seeds, in_round, self.candidates, self.settings)
        group: list[str] = []
        size = 0
        for name in (name for name in self.sizes if name in left):
            if group and size + self.sizes[name] > most:
                yield common | {"recordings": group}
                group, size = [], 0
            group.append(name)
            size += self.sizes[name]
        if group:
            yield common | {"recordings": group}

    @functools.cached_property
    def _refined_before(self) -> dict[str, str]:
        """By block: the stored refinement whose collection was most like this one."""
        found = []
        for record in self.outcomes.stored("refine", method_of("refine", self.settings)):
            if merge := self.outcomes.store.record(record.inputs["matches"]):
                changes = len(self.sizes.keys() ^ merge.inputs["recordings"])
                found.append((-changes, merge.inputs["block"], record.unit))
        return {block: name for _, block, name in sorted(found)}

    def _weight(self, seeds: int, recordings: Sequence[str]) -> float:
        candidates = sum(self.sizes.get(name, 0) for name in recordings)
        return weights.of_pairs(seeds * candidates * self.pairings)
