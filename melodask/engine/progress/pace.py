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
    """A backlog is the work that is left in the running graph."""

    units: int
    core_seconds: float


class _Sample(NamedTuple):
    """A sample holds the weight and the pairs that this graph had finished by some time."""

    time: float
    weight: float
    pairs: int


class Pace:
    """The pace is that of one graph, measured by the weights of its finished units."""

    def __init__(self, units: Sequence[AnyUnit]) -> None:
        self.cores = self._finished_count = 0
        self.backlog = Backlog(len(units), sum(unit.weight for unit in units))
        self._samples = deque([_Sample(time.monotonic(), 0, 0)])

    def finish(self, unit: AnyUnit, record: Record | None) -> None:
        """This method counts a unit as finished now."""
        pruning = record.pruning if record else {}
        self._finished_count += 1
        self._remove_from_backlog(unit)
        now, (_, weight, pairs) = time.monotonic(), self._samples[-1]
        self._samples.append(_Sample(now, weight + unit.weight, pairs + sum(pruning.values())))
        while now - self._samples[1].time > _RECENT_SECONDS:
            self._samples.popleft()

    def fail(self, unit: AnyUnit) -> None:
        """This method takes a failed unit off the backlog, without counting it as progress."""
        self._remove_from_backlog(unit)

    def set_cores(self, cores: int) -> None:
        """This method records the cluster's size, and starts the clock when workers join."""
        if not self.cores and len(self._samples) == 1:  # the wait for workers says nothing of them
            self._samples[0] = self._samples[0]._replace(time=time.monotonic())
        self.cores = cores

    @property
    def pairs_a_second(self) -> float:
        first, last = self._samples[0], self._samples[-1]
        return (last.pairs - first.pairs) / max(last.time - first.time, 1e-3)

    @property
    def seconds_left(self) -> float | None:
        """This property estimates the graph's time left, or is None if too little has finished."""
        first, last = self._samples[0], self._samples[-1]
        if self._finished_count <= self.cores or last.weight <= first.weight:
            return None
        return (
            max(self.backlog.core_seconds, 0)
            * (last.time - first.time)
            / (last.weight - first.weight)
        )

    def _remove_from_backlog(self, unit: AnyUnit) -> None:
        self.backlog = Backlog(self.backlog.units - 1, self.backlog.core_seconds - unit.weight)
