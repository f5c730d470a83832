"""This module drives a job: it executes the job's plan, and keeps the ledger and the dashboard."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence

from melodask.engine.clusters.connection import Connection, LazyCluster
from melodask.engine.execution.execute import Observer, execute
from melodask.engine.job_start import JobStart
from melodask.engine.mending import units_to_mend
from melodask.engine.progress.changes import describe_changes, describe_new_methods
from melodask.engine.progress.dashboard import Dashboard
from melodask.engine.progress.pace import Pace
from melodask.engine.progress.reporter import Reporter
from melodask.engine.progress.tally import Tally
from melodask.engine.progress.warnings import RecordingWarnings
from melodask.engine.rereading import reread_earlier_files
from melodask.errors import IncompleteRunError, RunError
from melodask.io.collection.account import AccountEntry
from melodask.io.collection.account_summary import summarise_account, summarise_columns
from melodask.io.collection.source import Job
from melodask.io.text.cells import fold_name
from melodask.results.account import Reading, complete_entries, stored_readings
from melodask.results.groups.found import FoundGroups, remember_ids
from melodask.results.groups.grouping import edited_grouping
from melodask.results.groups.notices import warn_of_missing_music
from melodask.results.levels import LEVELS
from melodask.results.raga_notes import raga_warnings_of
from melodask.results.reader import RunReader
from melodask.stages.plan import Plan, make_plan
from melodask.stages.registry import stages_until
from melodask.stages.unit import AnyUnit, UnitStates
from melodask.store.edits import read_edits
from melodask.store.finished import drop_outdated_job
from melodask.store.ledger import Ledger, write_ledger
from melodask.store.units import UnitStore
from melodask.wording import log_by_cause


def drive(
    start: JobStart,
    store: UnitStore,
    cluster: LazyCluster,
    reporter: Reporter,
    on_dashboard: Callable[[Dashboard], None] = lambda _: None,
) -> None:
    """This function takes a job as far as it can go, and closes the cluster.

    The caller holds the run's lock.
    """
    states = UnitStates(store)
    if start.earlier:  # Its job may have been an earlier release's, or killed at its very end.
        remember_ids(RunReader(store, start.earlier))
    if start.is_from_source:
        reporter.say("\n".join(summarise_account(_account_at_start(start))))
        _describe_ragas(start.job, reporter)
        reread_earlier_files(start.job, start.inputs, store, reporter)
    with cluster:
        driver = _Driver(start, states, reporter, on_dashboard)
        try:
            execute(driver.plan, states, cluster, reporter, driver)
            if not start.is_from_source and (damaged := units_to_mend(states)):
                mended = UnitStates(store)
                execute(lambda: damaged, mended, cluster, reporter)
                log_by_cause(f"{f.unit} failed: {f.error}" for f in mended.failed.values())
        except IncompleteRunError:  # The disk is full, or the connection is lost.
            driver.save_new_failures()
            raise
        finally:
            driver.close_dashboard()
    _hand_over_groups(RunReader.open(store.root))
    drop_outdated_job(store.root)


def _hand_over_groups(reader: RunReader) -> None:
    """This function stores the groups' ids, and says which edited groups lost their music."""
    remember_ids(reader)
    with contextlib.suppress(RunError):  # Whatever reads the groups will say why it cannot.
        if reader.groups_unit and (edits := read_edits(reader.store.root)):
            for level in LEVELS:
                warn_of_missing_music(edited_grouping(FoundGroups(reader, level), edits))


def _describe_ragas(job: Job, reporter: Reporter) -> None:
    log_by_cause(raga_warnings_of(job))
    if count := sum(not fold_name(r.metadata.get("raga", "")) for r in job.recordings):
        reporter.say(
            f"Recordings with no raga: {count:,}. Their scales are inferred from the melody."
        )


def _account_at_start(start: JobStart) -> list[AccountEntry]:
    """This function returns the source's account, with the files that are missing as left out."""
    errors = ((name, file) for name, file in start.inputs.files.items() if isinstance(file, str))
    readings = (Reading(name, None, None, None, (), [], error) for name, error in errors)
    return complete_entries(start.job.account.entries, readings, start.job.account.folder)


class _Driver(Observer):
    """A driver plans a job, and keeps its ledger and its dashboard page up to date."""

    _plan: Plan  # the latest
    _tally: Tally  # of the graph that is running

    def __init__(
        self,
        start: JobStart,
        states: UnitStates,
        reporter: Reporter,
        on_dashboard: Callable[[Dashboard], None],
    ) -> None:
        self._start, self._states = start, states
        self._reporter, self._on_dashboard = reporter, on_dashboard
        self._warnings = RecordingWarnings(states, start.earlier)
        self._dashboard: Dashboard | None = None
        self._is_first_plan, self._saved_failure_count = True, 0
        self._owes_columns = start.is_from_source

    def plan(self) -> list[AnyUnit]:
        """This method plans afresh, tells the user and the ledger, and returns the wanted units."""
        self._plan = make_plan(self._start.job, self._start.inputs, self._states)
        if self._is_first_plan:
            self._describe_start()
            self._is_first_plan = False
        if self._owes_columns:
            self._describe_pitch_columns()
        self._warnings.log_new(self._plan)
        self._save_ledger()
        stages = stages_until(self._start.request.until)
        return [unit for unit in self._plan.units if unit.stage in stages]

    def graph_started(self, units: Sequence[AnyUnit], connection: Connection) -> None:
        if self._dashboard is None:
            prefix = self._start.job.settings.cluster.dashboard_prefix
            dashboard = Dashboard(connection.client, self._states.store.root, prefix)
            self._reporter.say(
                f"Dashboard: {dashboard.status_link}\nThe job's page: {dashboard.link}"
            )
            self._dashboard = dashboard
            self._on_dashboard(dashboard)
        self._tally = Tally(self._plan, units)

    def unit_ended(self, unit: AnyUnit) -> None:
        self._tally.count(unit)

    def update(self, pace: Pace) -> None:
        self.save_new_failures()
        if self._dashboard:
            failures = [*self._plan.refused, *self._states.failed.values()]
            self._dashboard.show(pace, self._tally, failures)

    def save_new_failures(self) -> None:
        if len(self._states.failed) > self._saved_failure_count:
            self._save_ledger()

    def _save_ledger(self) -> None:
        write_ledger(self._states.store.root, self._ledger())
        self._saved_failure_count = len(self._states.failed)

    def close_dashboard(self) -> None:
        if self._dashboard:
            self._dashboard.close()

    def _describe_start(self) -> None:
        if before := self._start.earlier:
            after, store = self._ledger(), self._states.store
            changes = describe_changes(before, after, store.root)
            for change in (*changes, *describe_new_methods(before, after, store)):
                self._reporter.say(change)
        if finished_count := sum(
            bool(self._states.finished(unit.name)) for unit in self._plan.units
        ):
            self._reporter.say(f"Keeping {finished_count:,} finished units of work.")

    def _describe_pitch_columns(self) -> None:
        """This method says how the pitch files were read, as soon as they all are."""
        units = (unit for unit in self._plan.units if unit.stage == "pitch")
        if all(self._states.finished(u.name) or self._states.is_blocked(u) for u in units):
            self._owes_columns, account = False, self._start.job.account
            readings = stored_readings(self._plan.recordings, (), self._states.finished)
            files = [entry for entry in account.entries if entry.kind == "file"]
            for line in summarise_columns(complete_entries(files, readings, account.folder)):
                self._reporter.say(line)

    def _ledger(self) -> Ledger:
        return self._plan.ledger(self._start.request, self._warnings.duplicates)
