"""This module makes a command the only writer of a run, among queued jobs too."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path

from melodask.engine.clusters.job_report import refuse_if_queued
from melodask.store.finished import keep_finished_job
from melodask.store.folder import NoRoomError, open_for_writing
from melodask.store.outcome import write_waiting
from melodask.store.request import Request, remove_submission, write_request
from melodask.store.units import UnitStore


@contextlib.contextmanager
def locked_for_job(root: Path, request: Request) -> Iterator[UnitStore]:
    """This function locks a run for a new job, whose request replaces that of the last job."""
    with open_for_writing(root) as store:
        refuse_if_queued(root)
        keep_finished_job(root)
        remove_submission(root)
        write_waiting(root, "")
        write_request(root, request)
        yield store


@contextlib.contextmanager
def locked_for_additions(root: Path) -> Iterator[UnitStore]:
    """This function locks a run for units that belong to no job, which no retry computes."""
    try:
        with open_for_writing(root) as store:
            refuse_if_queued(root)
            yield store
    except NoRoomError:
        raise NoRoomError(root, "the same command") from None
