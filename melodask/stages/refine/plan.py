"""This module plans a unit that refines each block's matches."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from melodask.stages import weights
from melodask.stages.plan import Plan
from melodask.stages.search.plan import many_cores
from melodask.stages.unit import Unit, UnitStates, method_key
from melodask.store.ledger import BlockEntry
from melodask.store.records import MethodKey, RefineInputs
from melodask.store.schema import REFINE, SEARCH_MERGE


def plan_refine(plan: Plan) -> None:
    """This function adds a unit for each block of the search, and enters the block in the plan."""
    if plan.search_blocks is None:
        plan.unplanned["refine"] = 1
        return
    method, earlier = method_key("refine", plan.settings), None
    for label, merge, seeds, search_round in plan.search_blocks:
        inputs = RefineInputs(method=method, matches=merge.name)
        weight = weights.of_refining(seeds * plan.settings.search.matches)
        unit = Unit(REFINE, inputs, label, needs=(merge.name,), weight=weight)
        if not plan.states.finished(unit.name):
            if earlier is None:  # Every block searches the same recordings.
                earlier = _earlier_refinements(plan.states, method, merge.inputs["recordings"])
            # Many cores can refine the first round while they search the second.
            is_early = not search_round and not plan.states.finished(merge.name)
            unit = dataclasses.replace(
                unit,
                earlier=earlier.get(merge.inputs["block"]),
                is_deferred=is_early and bool(many_cores(plan.settings)),
            )
        plan.units.append(unit)
        plan.blocks.append(BlockEntry(matches=merge.name, refine=unit.name))


def _earlier_refinements(
    states: UnitStates, method: MethodKey, recordings: Sequence[str]
) -> dict[str, str]:
    """This function returns, by block, the stored refinement of the most similar collection."""
    refinements = []
    for name, inputs in states.stored(REFINE, method).items():
        if record := states.store.record(inputs["matches"]):
            merge = record.inputs_as(SEARCH_MERGE)
            changes = len(set(recordings).symmetric_difference(merge["recordings"]))
            refinements.append((-changes, merge["block"], name))
    return {block: name for _, block, name in sorted(refinements)}
