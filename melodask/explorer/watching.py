"""This module keeps what the explorer knows of its run in step with the jobs that change it."""

from __future__ import annotations

import threading

from melodask.api.run import Run
from melodask.engine.status import Status, WaitingCorrections, waiting_corrections
from melodask.errors import MelodaskError, RunError
from melodask.explorer.catalog import Catalog
from melodask.store.edits import open_edits
from melodask.store.finished import FinishedJob, older_job
from melodask.store.ledger import ledger_stamp, read_ledger
from melodask.store.outcome import is_running, read_outcome
from melodask.store.request import read_submission
from melodask.store.units import UnitStore


class RunWatcher:
    """This class holds a run's catalog and status, and reads them again when a job changes them.

    A run that has no contours yet has no catalog, and then `problem` says why.
    """

    status: Status

    def __init__(self, run: Run, *, latest: bool = False) -> None:
        self._shows_latest = latest
        self.older: FinishedJob | None = None  # the job that it shows, while a later is unfinished
        self.run, self.problem, self._lock = run, "", threading.Lock()
        self._catalog: Catalog | None = None
        self._stamp: object = None
        self._waiting: tuple[object, WaitingCorrections | None] = None, None
        self.catalog()

    def catalog(self) -> Catalog | None:
        """This method returns the latest catalog, or the one before while a job has no contours."""
        with self._lock:
            if (stamp := self._job_stamp()) != self._stamp:
                self.status, self._stamp = self.run.status(advice=True), stamp
                try:
                    self._catalog = self._next_catalog()
                except MelodaskError as error:
                    self.problem = str(error)
            return self._catalog

    def _next_catalog(self) -> Catalog:
        root = self.run.path
        older = None if self._shows_latest else older_job(root, read_ledger(root))
        is_shown = older and self._catalog and self._catalog.reader.ledger == older.ledger
        if not (self._catalog and is_shown):  # Loading takes long, and a job plans often.
            self._catalog = Catalog(self.run, last_finished=older is not None).load()
        self.older = older
        return self._catalog

    def waiting_corrections(self) -> WaitingCorrections | None:
        """This method says which corrections wait for a job, also those of another process."""
        root = self.run.path
        try:
            with open_edits(root) as log:
                stamp = self._stamp, log.last_key()
        except RunError:  # The pages that need the edits say so.
            return None
        if stamp != self._waiting[0]:
            ledger = read_ledger(root)
            self._waiting = stamp, waiting_corrections(UnitStore(root), ledger) if ledger else None
        return self._waiting[1]

    def _job_stamp(self) -> object:
        """This method returns a value that changes as a job starts, plans, ends or is killed."""
        root, submission = self.run.path, read_submission(self.run.path)
        outcome = submission.outcome if submission else read_outcome(root)
        return ledger_stamp(root), outcome, outcome == "" and is_running(root)
