"""This module puts a job's driver in SLURM's queue, and runs that driver when it starts."""

from __future__ import annotations

import contextlib
import getpass
import os
import socket
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from melodask.engine.clusters import slurm
from melodask.engine.clusters.choice import (
    ClusterChoice,
    WorkerOptions,
    choose_cluster,
    cluster_keys_in,
)
from melodask.engine.clusters.connection import LazyCluster
from melodask.engine.clusters.controller import Controller, NoAnswerError
from melodask.engine.clusters.driver_job import enqueue_driver, hand_over
from melodask.engine.clusters.job_report import JobReport, report_of
from melodask.engine.clusters.probing import check_request
from melodask.engine.driver import drive
from melodask.engine.job_start import start_from_ledger, start_from_source
from melodask.engine.locking import locked_for_job
from melodask.engine.progress.changes import describe_settings
from melodask.engine.progress.dashboard import Dashboard
from melodask.engine.progress.reporter import Reporter
from melodask.engine.requests import load_job_or_run, new_request, stored_request
from melodask.errors import MelodaskError, RunError, SettingsError
from melodask.settings import ClusterSettings, make_settings
from melodask.store.folder import is_run, open_for_writing
from melodask.store.ledger import read_ledger
from melodask.store.outcome import FINISHED, outcome_of
from melodask.store.request import (
    Request,
    Submission,
    read_submission,
    write_submission,
)
from melodask.store.schema import KINDS
from melodask.store.units import UnitStore

_MOST_IDLE_DRIVERS = 5
_PATIENCE_SECONDS = 60  # with a controller that is busy
_LOCK_TIMEOUT_SECONDS = 600  # `submit` may still hold it


class OutOfTime(KeyboardInterrupt):
    """SLURM has given notice that the driver's wall time is about to end."""


def submit_driver(
    source: Path,
    out: str | os.PathLike[str] | None,
    settings: Mapping[str, Any],
    until: str | None,
    *,
    reread: bool = False,
) -> JobReport:
    """This function checks a job, or the retry of a run, and queues its driver on SLURM."""
    is_retry = is_run(source) and not reread
    if is_retry:
        if out is not None:
            raise SettingsError(f"{source}: is a run, which is retried with no --out")
        root = source.absolute()
        request, _ = stored_request(root, settings, until)
        given_keys: Iterable[str] = cluster_keys_in(settings)
    else:
        request, job, root = new_request(load_job_or_run(source, settings), out, until)
        given_keys = job.settings.cluster.model_fields_set
    cluster = make_settings(request.settings).cluster
    if (cluster.kind or cluster.address) and cluster.chosen_kind != "slurm":
        raise SettingsError(
            f"{source}: its cluster is '{cluster.chosen_kind}', and `submit` needs "
            "cluster.kind=slurm; `melodask run` takes it as it is"
        )
    on_slurm = cluster.model_copy(update={"kind": "slurm"})
    ClusterChoice(on_slurm, "the job is submitted").warn_of_unused(given_keys)
    controller = Controller.of(cluster)  # The workers choose first, since they ask for more.
    check_request(controller, slurm.worker_request(cluster), cluster.cores, "the workers' jobs")
    check_request(controller, slurm.driver_request(cluster), 1, "the driver's job")
    request.settings["cluster.kind"] = "slurm"
    with locked_for_job(root, request):
        submission = Submission(
            cluster=controller.clusters,
            is_retry=is_retry,
            folder=str(Path.cwd()),
            user=getpass.getuser(),
            login_host=socket.gethostname(),
            dashboard=f"http://{cluster.dashboard}",
        )
        try:
            enqueue_driver(submission, cluster, root, _PATIENCE_SECONDS)
        except NoAnswerError as error:
            raise RunError(
                f"{root}: SLURM did not say whether it took the job ({error}). If it did, the job "
                "will run. `melodask status` tells, and the same command never submits it twice"
            ) from None
        except MelodaskError as error:
            _record_outcome(submission, root, outcome_of(error))
            raise
        if not is_retry and (earlier := read_ledger(root)):  # The driver's log would be too late.
            for line in describe_settings(earlier, request, root):
                Reporter(quiet=False).say(line)
    return report_of(submission, root)


def drive_submitted(root: Path) -> bool:
    """This function runs in the driver's job. It returns False if a recording or shard failed."""
    reporter, job_id = Reporter(quiet=False), os.environ["SLURM_JOB_ID"]
    reporter.say(f"Job {job_id} started on {socket.gethostname()} at {time.strftime('%F %T')}.")
    with open_for_writing(root, patience_seconds=_LOCK_TIMEOUT_SECONDS) as store:
        submission = read_submission(root)
        if submission is None or submission.job_id not in (job_id, ""):
            raise RunError(f"{root}: has been given to another job since")
        request, settings = stored_request(root, {})
        submission.job_id, submission.outcome, units_before = job_id, "", _count_units(store)
        try:
            failure_count = _drive_and_count_failures(
                request, submission, store, settings.cluster, reporter
            )
        except OutOfTime:
            is_idle = _count_units(store) == units_before
            submission.idle_drivers = submission.idle_drivers + 1 if is_idle else 0
            _enqueue_next_driver(submission, settings.cluster, root)
            reporter.say(f"Out of wall time: job {submission.job_id or job_id} carries on.")
            return True
        except BaseException as error:
            _record_outcome(submission, root, outcome_of(error))
            raise
        _record_outcome(
            submission,
            root,
            f"{FINISHED}, but {failure_count} failed" if failure_count else FINISHED,
        )
        reporter.say(f"Job {job_id} {submission.outcome}.")
        return not failure_count


def _drive_and_count_failures(
    request: Request,
    submission: Submission,
    store: UnitStore,
    cluster: ClusterSettings,
    reporter: Reporter,
) -> int:
    def save_dashboard_link(dashboard: Dashboard) -> None:
        host = cluster.dashboard.rpartition(":")[0]
        submission.dashboard = f"http://{host}:{dashboard.port}/melodask"
        submission.proxied_dashboard = dashboard.link if cluster.dashboard_prefix else ""
        write_submission(store.root, submission)

    write_submission(store.root, submission)
    start = (
        start_from_ledger(request, store)
        if submission.is_retry
        else start_from_source(request, None, store)
    )
    workers = LazyCluster(choose_cluster(cluster, WorkerOptions()), store.root, reporter.say)
    drive(start, store, workers, reporter, save_dashboard_link)
    ledger = read_ledger(store.root)
    return len(ledger.failures) if ledger else 0


def _enqueue_next_driver(submission: Submission, cluster: ClusterSettings, root: Path) -> None:
    try:
        if submission.idle_drivers >= _MOST_IDLE_DRIVERS:
            raise RunError(
                f"{submission.idle_drivers} drivers in a row ran out of time with no work done: "
                "raise cluster.driver_walltime, or ask for workers that start sooner"
            )
        hand_over(submission, cluster, root)
    except MelodaskError as error:
        _record_outcome(submission, root, outcome_of(error))
        raise


def _record_outcome(submission: Submission, root: Path, outcome: str) -> None:
    submission.outcome = outcome
    with contextlib.suppress(OSError):  # a full disk must not hide the error that says so
        write_submission(root, submission)


def _count_units(store: UnitStore) -> int:
    return sum(len(store.names(kind)) for kind in KINDS)
