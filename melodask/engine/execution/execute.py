"""This module has the one loop that executes stored work, for a job or on request.

It plans, computes what is missing, and plans again until nothing is. So every caller gets the same
retries, the same isolation of crashes, and the same stop at a full disk.
"""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Sequence

from melodask.engine.clusters.connection import Connection, LazyCluster
from melodask.engine.execution.failures import Cause, FailureLog
from melodask.engine.execution.graph import CONNECTION_LOST, GraphRunner, UnitOutcome
from melodask.engine.progress.pace import Pace
from melodask.engine.progress.reporter import Reporter
from melodask.errors import IncompleteRunError, RunError
from melodask.kernels.cache import needs_compiling
from melodask.stages.registry import SEARCH_KERNELS, STAGES
from melodask.stages.unit import AnyUnit, UnitStates
from melodask.store.folder import NoRoomError, check_still_locked

_SECONDS_BETWEEN_UPDATES = 1

# It returns the wanted units, each after those that it needs, as far as finished results allow.
Planner = Callable[[], Sequence[AnyUnit]]


class Observer:
    """An observer is told how the work goes, beyond the progress bars. This one ignores it."""

    def graph_started(self, units: Sequence[AnyUnit], connection: Connection) -> None:
        """This method is called before the units are sent to the workers."""

    def unit_ended(self, unit: AnyUnit) -> None:
        """This method is called once a unit is finished, or has failed for good."""

    def update(self, pace: Pace) -> None:
        """This method is called about once a second while a graph runs."""


def execute(
    plan: Planner,
    states: UnitStates,
    cluster: LazyCluster,
    reporter: Reporter,
    observer: Observer | None = None,
) -> None:
    """This function computes the units that the run lacks, and leaves failures in `states`.

    The caller holds the run's lock. A failed unit holds up only those that need it, but a full
    disk raises `NoRoomError` at once.
    """
    executor = _Executor(states, cluster, reporter, observer or Observer())
    while units := _runnable_units(plan(), states):
        executor.run_graph(units)


def _runnable_units(planned: Sequence[AnyUnit], states: UnitStates) -> list[AnyUnit]:
    units, blocked = {}, set(states.failed)
    for unit in planned:
        if not states.finished(unit.name):
            if not unit.is_deferred and blocked.isdisjoint((unit.name, *unit.needs)):
                units[unit.name] = unit
            else:
                blocked.add(unit.name)
    return list(units.values())


class _Executor:
    """An executor runs one graph after another, and keeps count of faults across them."""

    def __init__(
        self, states: UnitStates, cluster: LazyCluster, reporter: Reporter, observer: Observer
    ) -> None:
        self._states, self._cluster = states, cluster
        self._reporter, self._observer = reporter, observer
        self._failures = FailureLog(states, cluster.choice.settings.retries)

    @functools.cached_property
    def _graphs(self) -> GraphRunner:
        client = self._cluster.connection.client
        if not client.nthreads():
            self._reporter.say("Waiting for workers to join the scheduler.")
        return GraphRunner(client, self._states.store.root, self._cluster.choice.settings.retries)

    def run_graph(self, units: Sequence[AnyUnit]) -> None:
        needs_search_kernels = any(STAGES[unit.stage].warm_up == SEARCH_KERNELS for unit in units)
        if self._cluster.choice.kind == "local" and needs_search_kernels and needs_compiling():
            self._reporter.say("Compiling the kernels. This happens once for an install.")
        self._observer.graph_started(units, self._cluster.connection)
        graphs, pace = self._graphs, Pace(units)
        had_fault, last_update_time = False, 0.0
        with self._reporter.showing(units, pace):
            for outcomes in graphs.submit(units, self._failures.to_isolate):
                had_fault |= any(fault for _, fault in outcomes)
                self._record_outcomes(outcomes, pace)
                if time.monotonic() - last_update_time > _SECONDS_BETWEEN_UPDATES:
                    self._update(pace)
                    last_update_time = time.monotonic()
        # Otherwise the same units would be planned for ever.
        if not had_fault and not any(self._states.finished(unit.name) for unit in units):
            root = self._states.store.root
            raise RunError(f"{root}: the workers do not write to this machine's folder")

    def _record_outcomes(self, outcomes: Sequence[UnitOutcome], pace: Pace) -> None:
        self._states.store.refresh({unit.kind for unit, _ in outcomes})
        for unit, fault in outcomes:
            record = self._states.finished(unit.name)
            if record or not fault:
                pace.finish(unit, record)
            elif not self._failures.record(fault):
                continue
            elif fault.cause is Cause.NO_ROOM:  # Every other unit would fail too, slowly.
                raise NoRoomError(self._states.store.root)
            else:
                pace.fail(unit)
            self._reporter.advance(unit)
            self._observer.unit_ended(unit)

    def _update(self, pace: Pace) -> None:
        check_still_locked(self._states.store.root)
        connection = self._cluster.connection
        try:
            pace.set_cores(sum(connection.client.nthreads().values()))
        except (OSError, AttributeError):  # The client raises the latter while it reconnects.
            raise IncompleteRunError(CONNECTION_LOST) from None
        self._observer.update(pace)
        connection.scale_workers(pace.backlog)
