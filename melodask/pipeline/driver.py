"""Run a job: plan, compute what is missing, and plan again until nothing is."""

from __future__ import annotations

import contextlib
import functools
import os
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from distributed import Client

from melodask.errors import RunError, SettingsError
from melodask.io.source import Job, load_job
from melodask.mining.warm_up import needs_compiling
from melodask.pipeline.changes import describe_changes
from melodask.pipeline.cluster import local_client, remote_client
from melodask.pipeline.graph import run_graph
from melodask.pipeline.inputs import check_tani_model, gather_inputs
from melodask.pipeline.notices import Notices
from melodask.pipeline.plan import Plan, make_plan
from melodask.pipeline.progress import Reporter
from melodask.pipeline.results import Run
from melodask.pipeline.tasks import COMPILED_STAGES
from melodask.pipeline.unit import Outcomes, Unit
from melodask.store.folder import writing
from melodask.store.ledger import Failure, Ledger, read_ledger, write_ledger
from melodask.store.schema import STAGES
from melodask.store.units import UnitStore

_SECONDS_BETWEEN_SAVES = 2


def run_job(
    source: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    until: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Run:
    """Mine a collection into the run folder `out`, or carry on from what is there.

    `source` is a job file, a manifest, a folder of recordings, or one recording. `settings` holds
    dotted or nested keys, and wins over the job file. `until` names the last stage to compute. The
    work goes to the Dask scheduler at the address `scheduler`, or else to `workers` local
    processes (by default, one for each core).

    A recording or shard that fails raises nothing: see `Run.status`.
    """
    _check_options(until, workers, scheduler)
    job = load_job(Path(source), settings or {})
    folder = job.out if out is None else Path(out)
    if folder is None:
        raise SettingsError("say where the run goes: give --out, or 'out' in the job file")
    check_tani_model(job.settings)
    reporter = Reporter(quiet=not progress)
    with writing(folder.absolute()) as store, contextlib.ExitStack() as stack:

        @functools.cache
        def client() -> Client:  # a finished run starts no cluster
            connection = remote_client(scheduler) if scheduler else local_client(workers)
            connected = stack.enter_context(connection)
            reporter.say(f"Dashboard: {connected.dashboard_link}")
            if scheduler and not connected.nthreads():
                reporter.say("Waiting for workers to join the scheduler.")
            return connected

        _Driver(job, store, reporter, client, until or STAGES[-1], is_local=not scheduler).run()
    return Run(folder)


def _check_options(until: str | None, workers: int | None, scheduler: str | None) -> None:
    if until is not None and until not in STAGES:
        raise SettingsError(f"unknown stage '{until}': choose from {', '.join(STAGES)}")
    if workers is not None and workers < 1:
        raise SettingsError(f"workers = {workers}: should be at least 1")
    if workers is not None and scheduler:
        raise SettingsError("workers is for a local cluster, and cannot go with scheduler")


class _Driver:
    def __init__(
        self,
        job: Job,
        store: UnitStore,
        reporter: Reporter,
        client: Callable[[], Client],
        until: str,
        *,
        is_local: bool,
    ) -> None:
        self.job, self.store, self.reporter = job, store, reporter
        self.client, self.until, self.is_local = client, until, is_local
        self.outcomes = Outcomes(store)
        self.failures: dict[str, Failure] = {}
        self.earlier = read_ledger(store.root)
        self.notices = Notices(self.outcomes, self.earlier)

    def run(self) -> None:
        inputs = gather_inputs(self.job, self.store, self.earlier)
        plan = make_plan(self.job, inputs, self.outcomes)
        for change in describe_changes(self.earlier, self._ledger(plan)) if self.earlier else ():
            self.reporter.say(change)
        if finished := sum(bool(self.outcomes.finished(unit.name)) for unit in plan.units):
            self.reporter.say(f"Keeping {finished:,} finished units of work.")
        while True:
            self.notices.give(plan)
            self._save(plan)
            if not (units := self._runnable(plan)):
                break
            self._compute(plan, units)
            plan = make_plan(self.job, inputs, self.outcomes)

    def _runnable(self, plan: Plan) -> list[Unit]:
        stages = STAGES[: STAGES.index(self.until) + 1]
        units, lost = [], set(self.outcomes.failed)
        for unit in plan.units:
            if unit.stage in stages and not self.outcomes.finished(unit.name):
                if lost.isdisjoint((unit.name, *unit.needs)):
                    units.append(unit)
                else:
                    lost.add(unit.name)
        return units

    def _compute(self, plan: Plan, units: list[Unit]) -> None:
        if self.is_local and needs_compiling() and any(u.stage in COMPILED_STAGES for u in units):
            self.reporter.say("Compiling the kernels. This happens once for an install.")
        client, saved = self.client(), 0.0
        with self.reporter.showing(units):
            for unit, failure in run_graph(client, self.store.root, units):
                self.reporter.advance(unit)
                if failure:
                    self.failures[unit.name] = failure
                    self.outcomes.failed.add(unit.name)
                    if time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
                        self._save(plan)
                        saved = time.monotonic()
        # Otherwise the job would plan the same units for ever.
        if not any(u.name in self.failures or self.outcomes.finished(u.name) for u in units):
            raise RunError(f"{self.store.root}: the workers do not write to this machine's folder")

    def _ledger(self, plan: Plan) -> Ledger:
        return plan.ledger(self.until, self.failures, self.notices.duplicates)

    def _save(self, plan: Plan) -> None:
        write_ledger(self.store.root, self._ledger(plan))
