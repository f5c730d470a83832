"""This module plans the search for each recording's seeds, in parts if it is long."""

from __future__ import annotations

import math

from melodask.melody.geometry import Geometry
from melodask.stages import weights
from melodask.stages.plan import Plan
from melodask.stages.unit import AnyUnit, Unit, method_key
from melodask.store.records import SeedsInputs, SeedsPartInputs
from melodask.store.schema import CANDIDATES, SEEDS, SEEDS_LIMIT, SEEDS_PART

PAIRS_IN_A_SEEDS_PART = 4e9  # some five seconds; a longer recording is split
_MOST_SEEDS_PARTS = 256


def plan_seeds(plan: Plan) -> None:
    """This function adds the units of each recording whose candidates are finished."""
    method, pairings = method_key("seeds", plan.settings), len(Geometry.of(plan.settings).pairings)
    for entry in plan.recordings:
        candidates = entry.units.get("candidates")
        if candidates is None:
            continue
        if record := plan.states.finished(candidates):
            pairs = record.facts_as(CANDIDATES)["candidates"] ** 2 / 2 * pairings
            inputs = SeedsInputs(method=method, of=candidates)
            plan.add_for(entry, *_seeds_units(entry.id, inputs, pairs))
        elif candidates not in plan.states.failed:
            plan.unplanned["seeds"] += 1


def seeds_parts(pairs: float) -> int:
    """This function returns the number of parts for a recording with so many pairs of windows."""
    return min(math.ceil(pairs / PAIRS_IN_A_SEEDS_PART), _MOST_SEEDS_PARTS)


def _seeds_units(recording: str, inputs: SeedsInputs, pairs: float) -> list[AnyUnit]:
    """This function returns a recording's units, of which the last holds the seeds.

    The name of that unit does not depend on the split.
    """
    count, weight = seeds_parts(pairs), weights.of_pairs(pairs)
    if count <= 1:
        return [Unit(SEEDS, inputs, recording, weight=weight, recording=recording)]
    limit = Unit(SEEDS_LIMIT, inputs, recording, weight=weight / 20, recording=recording)
    parts = [
        Unit(
            SEEDS_PART,
            SeedsPartInputs(**inputs, limit=limit.name, part=part, parts=count),
            f"{recording}, part {part + 1} of {count}",
            needs=(limit.name,),
            weight=weight / count,
            recording=recording,
        )
        for part in range(count)
    ]
    needs = (limit.name, *(part.name for part in parts))
    return [limit, *parts, Unit(SEEDS, inputs, recording, needs, recording=recording)]
