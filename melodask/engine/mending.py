"""This module mends the damaged units of commands such as `typical`, which no job plans."""

from __future__ import annotations

import logging
from typing import Any

from melodask.stages.registry import JOB_STAGES, STAGES
from melodask.stages.unit import AnyUnit, Unit, UnitStates
from melodask.store.schema import KINDS, Kind, kind_of
from melodask.store.units import names_in

_log = logging.getLogger(__name__)


def units_to_mend(states: UnitStates) -> list[AnyUnit]:
    """This function lists such units, each after those that it needs.

    One that cannot be made again from its own record is deleted, and its command is named.
    """
    store, units, lost_stages = states.store, dict[str, AnyUnit](), set[str]()
    kinds = (kind for kind, schema in KINDS.items() if schema.stage not in JOB_STAGES)
    for name in (name for kind in kinds for name in store.names(kind) if not store.is_intact(name)):
        inputs, kind = store.stored_inputs(name) or {}, Kind[Any, Any](kind_of(name))
        stage, needs = STAGES[KINDS[kind].stage], names_in(inputs)
        is_current = inputs.get("method", {}).get("version") == stage.version
        if is_current and all(need in units or states.finished(need) for need in needs):
            units[name] = Unit(kind, inputs, f"damaged work of {stage.name}", tuple(needs))
        else:
            store.delete(name)
            lost_stages.add(stage.name)
    for command in sorted(lost_stages):
        _log.warning("some work of `melodask %s` was damaged: that command makes it again", command)
    return list(units.values())
