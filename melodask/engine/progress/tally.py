"""This module counts a job's finished and failed units by stage, for the dashboard's page."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from melodask.stages.plan import Plan
from melodask.stages.registry import JOB_STAGES
from melodask.stages.unit import AnyUnit


@dataclass
class StageProgress:
    """These are the counts of one stage's units."""

    units: int = 0
    done: int = 0
    failed: int = 0
    is_planned: bool = True  # It is false while more units wait for earlier results.


class Tally:
    """A tally counts a plan's units by stage. Those in `running` are counted as they end."""

    def __init__(self, plan: Plan, running: Sequence[AnyUnit]) -> None:
        self._states = plan.states
        self.stages = {
            stage: StageProgress(is_planned=not plan.unplanned[stage]) for stage in JOB_STAGES
        }
        self.pruning: dict[str, Counter[str]] = defaultdict(Counter)
        running_names = {unit.name for unit in running}
        for unit in plan.units:
            self.stages[unit.stage].units += 1
            if unit.name not in running_names:
                self.count(unit)
        self.stages["pitch"].units += len(plan.refused)
        self.stages["pitch"].failed += len(plan.refused)

    def count(self, unit: AnyUnit) -> None:
        """This method counts a unit if it has failed or is finished."""
        if unit.name in self._states.failed:
            self.stages[unit.stage].failed += 1
        elif record := self._states.finished(unit.name):
            self.stages[unit.stage].done += 1
            self.pruning[unit.stage].update(record.pruning)
