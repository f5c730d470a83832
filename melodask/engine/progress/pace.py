"""This module measures how fast a graph goes, and estimates how long it will take."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from melodask.stages.unit import AnyUnit
from melodask.store.units import Record

_RECENT_SECONDS = 600  # the pace is that of this stretch, since the cluster's size may change


class Backlog(NamedTuple):
    units: int
    core_seconds: float


class _Moment(NamedTuple):
    time: float
    weight: float  # both so far, in this graph
    pairs: int


class Pace:
    """The pace is that of one graph, measured by the weights of its finished units."""

    def __init__(self, units: Sequence[AnyUnit]) -> None:
        self.cores = self._finished = 0
        self.backlog = Backlog(len(units), sum(unit.weight for unit in units))
        self._moments = deque([_Moment(time.monotonic(), 0, 0)])

    def finish(self, unit: AnyUnit, record: Record | None) -> None:
        exits = record.pruning if record else {}
        self._finished += 1
        self._take_off(unit)
        now, (_, weight, pairs) = time.monotonic(), self._moments[-1]
        self._moments.append(_Moment(now, weight + unit.weight, pairs + sum(exits.values())))
        while now - self._moments[1].time > _RECENT_SECONDS:
            self._moments.popleft()

    def fail(self, unit: AnyUnit) -> None:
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

    def _take_off(self, unit: AnyUnit) -> None:
        self.backlog = Backlog(self.backlog.units - 1, self.backlog.core_seconds - unit.weight)
