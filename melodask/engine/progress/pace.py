"""How far a job is, how fast it goes, and how long it will take."""

from __future__ import annotations

import time
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from melodask.stages.plan import Plan
from melodask.stages.unit import Unit, UnitStates
from melodask.store.schema import STAGES
from melodask.store.units import Record

_RECENT_SECONDS = 600  # the pace is that of this stretch, since the cluster's size may change


class Backlog(NamedTuple):
    units: int
    core_seconds: float


@dataclass
class StageProgress:
    units: int = 0
    done: int = 0
    failed: int = 0
    is_planned: bool = True  # False while more units wait for earlier results


class _Moment(NamedTuple):
    time: float
    weight: float  # both so far, in this graph
    pairs: int


class Pace:
    """Of one graph, which has `units` of the plan."""

    def __init__(self, plan: Plan, units: Sequence[Unit], outcomes: UnitStates) -> None:
        self.stages = {
            stage: StageProgress(is_planned=not plan.unplanned[stage]) for stage in STAGES
        }
        self.pruning: dict[str, Counter[str]] = defaultdict(Counter)
        self.cores = self._finished = 0
        running = {unit.name for unit in units}
        for unit in plan.units:
            stage = self.stages[unit.stage]
            stage.units += 1
            stage.failed += unit.name in outcomes.failed
            if unit.name not in running and (record := outcomes.finished(unit.name)):
                stage.done += 1
                self.pruning[unit.stage].update(record.facts.get("pruning", {}))
        self.stages["pitch"].units += len(plan.refused)
        self.stages["pitch"].failed += len(plan.refused)
        self.backlog = Backlog(len(units), sum(unit.weight for unit in units))
        self._moments = deque([_Moment(time.monotonic(), 0, 0)])

    def finish(self, unit: Unit, record: Record | None) -> None:
        exits = record.facts.get("pruning", {}) if record else {}
        self.stages[unit.stage].done += 1
        self.pruning[unit.stage].update(exits)
        self._finished += 1
        self._take_off(unit)
        now, (_, weight, pairs) = time.monotonic(), self._moments[-1]
        self._moments.append(_Moment(now, weight + unit.weight, pairs + sum(exits.values())))
        while now - self._moments[1].time > _RECENT_SECONDS:
            self._moments.popleft()

    def fail(self, unit: Unit) -> None:
        self.stages[unit.stage].failed += 1
        self._take_off(unit)

    def note_cores(self, cores: int) -> None:
        if not self.cores and len(self._moments) == 1:  # the wait for workers says nothing of them
            self._moments[0] = self._moments[0]._replace(time=time.monotonic())
        self.cores = cores

    @property
    def pairs_a_second(self) -> float:
        first, last = self._moments[0], self._moments[-1]
        return (last.pairs - first.pairs) / max(last.time - first.time, 1e-3)

    @property
    def seconds_left(self) -> float | None:
        """Of this graph. None until enough has finished to tell."""
        first, last = self._moments[0], self._moments[-1]
        if self._finished <= self.cores or last.weight <= first.weight:
            return None
        return (
            max(self.backlog.core_seconds, 0)
            * (last.time - first.time)
            / (last.weight - first.weight)
        )

    def _take_off(self, unit: Unit) -> None:
        self.backlog = Backlog(self.backlog.units - 1, self.backlog.core_seconds - unit.weight)
