"""The driver: plan, compute what is missing, and plan again until nothing is."""

from __future__ import annotations

import contextlib
import functools
import time
from collections.abc import Callable
from typing import NamedTuple

from melodask.engine.clusters.connection import Connection, connect
from melodask.engine.execution.failures import Cause, FailureLog
from melodask.engine.execution.graph import CONNECTION_LOST, Ending, Graphs
from melodask.engine.progress.changes import describe_changes
from melodask.engine.progress.dashboard import Dashboard
from melodask.engine.progress.pace import Pace
from melodask.engine.progress.reporter import Reporter
from melodask.engine.progress.warnings import Notices
from melodask.errors import IncompleteRunError, RunError
from melodask.io.collection.source import Job
from melodask.kernels.cache import needs_compiling
from melodask.settings import ClusterSettings
from melodask.stages.inputs import Inputs
from melodask.stages.plan import Plan, make_plan
from melodask.stages.unit import COMPILED_STAGES, Unit, UnitStates
from melodask.store.folder import NoRoomError
from melodask.store.ledger import Ledger, write_ledger
from melodask.store.request import Request
from melodask.store.schema import STAGES
from melodask.store.units import UnitStore

_SECONDS_BETWEEN_UPDATES = 1


class Work(NamedTuple):
    request: Request
    job: Job
    inputs: Inputs
    earlier: Ledger | None  # what the run held before


class _Session(NamedTuple):
    connection: Connection
    graphs: Graphs
    dashboard: Dashboard


def drive(
    work: Work,
    store: UnitStore,
    cluster: ClusterSettings,
    reporter: Reporter,
    on_dashboard: Callable[[str], None] = lambda _: None,
) -> None:
    """The caller holds the run's lock."""
    with contextlib.ExitStack() as stack:

        @functools.cache
        def session() -> _Session:  # a finished run starts no cluster
            connection = stack.enter_context(connect(cluster, store.root, reporter.say))
            client = connection.client
            dashboard = stack.enter_context(contextlib.closing(Dashboard(client, store.root)))
            reporter.say(f"Dashboard: {client.dashboard_link}\nThe job's page: {dashboard.link}")
            on_dashboard(dashboard.link)
            if not client.nthreads():
                reporter.say("Waiting for workers to join the scheduler.")
            return _Session(connection, Graphs(client, store.root, cluster.retries), dashboard)

        _Driver(work, store, cluster, reporter, session).run()


class _Driver:
    def __init__(
        self,
        work: Work,
        store: UnitStore,
        cluster: ClusterSettings,
        reporter: Reporter,
        session: Callable[[], _Session],
    ) -> None:
        self.work, self.store, self.cluster = work, store, cluster
        self.reporter, self.session = reporter, session
        self.outcomes = UnitStates(store)
        self.setbacks = FailureLog(self.outcomes, cluster.retries)
        self.notices = Notices(self.outcomes, work.earlier)
        self.saved_failures = 0

    def run(self) -> None:
        plan, earlier = self._plan(), self.work.earlier
        for change in describe_changes(earlier, self._ledger(plan)) if earlier else ():
            self.reporter.say(change)
        if finished := sum(bool(self.outcomes.finished(unit.name)) for unit in plan.units):
            self.reporter.say(f"Keeping {finished:,} finished units of work.")
        while True:
            self.notices.give(plan)
            self._save(plan)
            if not (units := self._runnable(plan)):
                break
            self._compute(plan, units)
            plan = self._plan()

    def _plan(self) -> Plan:
        return make_plan(self.work.job, self.work.inputs, self.outcomes)

    def _runnable(self, plan: Plan) -> list[Unit]:
        stages = STAGES[: STAGES.index(self.work.request.until) + 1]
        units, lost = [], set(self.outcomes.failed)
        for unit in plan.units:
            if unit.stage in stages and not self.outcomes.finished(unit.name):
                if lost.isdisjoint((unit.name, *unit.needs)):
                    units.append(unit)
                else:
                    lost.add(unit.name)
        return units

    def _compute(self, plan: Plan, units: list[Unit]) -> None:
        is_local = self.cluster.chosen_kind == "local"
        if is_local and needs_compiling() and any(u.stage in COMPILED_STAGES for u in units):
            self.reporter.say("Compiling the kernels. This happens once for an install.")
        graphs, pace = self.session().graphs, Pace(plan, units, self.outcomes)
        had_setback, updated = False, 0.0
        with self.reporter.showing(units, pace):
            for endings in graphs.submit(units, self.setbacks.suspects):
                had_setback |= any(setback for _, setback in endings)
                self._note(endings, plan, pace)
                if time.monotonic() - updated > _SECONDS_BETWEEN_UPDATES:
                    self._update(plan, pace)
                    updated = time.monotonic()
        # Otherwise the job would plan the same units for ever.
        if not had_setback and not any(self.outcomes.finished(unit.name) for unit in units):
            raise RunError(f"{self.store.root}: the workers do not write to this machine's folder")

    def _note(self, endings: list[Ending], plan: Plan, pace: Pace) -> None:
        self.store.refresh({unit.kind for unit, _ in endings})
        for unit, setback in endings:
            record = self.outcomes.finished(unit.name)
            if record or not setback:
                pace.finish(unit, record)
                self.reporter.advance(unit)
            elif self.setbacks.note(setback):
                pace.fail(unit)
                self.reporter.advance(unit)
                if setback.cause is Cause.NO_ROOM:  # every other unit would fail too, slowly
                    self._save(plan)
                    raise NoRoomError(self.store.root)

    def _update(self, plan: Plan, pace: Pace) -> None:
        """What others see of the job while a graph runs."""
        session, failures = self.session(), self.setbacks.failures
        if len(failures) > self.saved_failures:
            self._save(plan)
        try:
            pace.note_cores(sum(session.connection.client.nthreads().values()))
        except (OSError, AttributeError):  # the last while it reconnects
            raise IncompleteRunError(CONNECTION_LOST) from None
        session.connection.tend(pace.backlog)
        session.dashboard.show(pace, [*plan.refused, *failures.values()])

    def _ledger(self, plan: Plan) -> Ledger:
        return plan.ledger(self.work.request, self.setbacks.failures, self.notices.duplicates)

    def _save(self, plan: Plan) -> None:
        write_ledger(self.store.root, self._ledger(plan))
        self.saved_failures = len(self.setbacks.failures)
