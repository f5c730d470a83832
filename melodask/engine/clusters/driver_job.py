"""This module gets a driver's job into SLURM's queue, once, however busy the controller is."""

from __future__ import annotations

import contextlib
import itertools
import logging
import shlex
import time
from pathlib import Path

from melodask.engine.clusters import slurm
from melodask.engine.clusters.controller import (
    Controller,
    NoAnswerError,
    NotNowError,
    SlurmError,
    call,
)
from melodask.engine.clusters.job_report import DRIVER_LOG, driver_in
from melodask.settings import ClusterSettings
from melodask.store.request import Submission, write_submission

_log = logging.getLogger(__name__)
_NOTICE_SECONDS = 120  # before the wall time, or a sixth of a shorter one
_FIRST_WAIT_SECONDS = 4


def enqueue_driver(
    submission: Submission,
    cluster: ClusterSettings,
    root: Path,
    patience_seconds: float,
    *options: str,
) -> None:
    """This function submits a driver, and stores its id. The caller holds the run's lock.

    After a `NoAnswerError` the id stays empty, and a driver that starts after all takes the job.
    """
    controller, deadline = Controller(submission.cluster), time.monotonic() + patience_seconds
    request = [*slurm.driver_request(cluster), f"--signal=B:USR1@{_notice_seconds(cluster)}"]
    request += [*options, *slurm.log_options(root, DRIVER_LOG)]
    script = slurm.script(cluster, Path(submission.folder), _script_lines(controller, root))
    submission.job_id, is_unsure = "", False
    write_submission(root, submission)
    for attempt in itertools.count():
        try:
            submission.job_id = _taken_after_all(controller, root) if is_unsure else ""
            is_unsure = False
            if not submission.job_id:
                submission.job_id = controller.submit(request, script, slurm.driver_name(root))
            break
        except NotNowError as error:
            is_unsure |= isinstance(error, NoAnswerError)
            seconds = _FIRST_WAIT_SECONDS * 2**attempt
            if time.monotonic() + seconds > deadline:
                raise
            _log.info("SLURM is asked again in %d s: %s", seconds, error)
            time.sleep(seconds)
    submission.cluster = controller.clusters
    write_submission(root, submission)


def hand_over(submission: Submission, cluster: ClusterSettings, root: Path) -> None:
    """This function queues the successor of this driver, whose wall time is nearly up."""
    own_id, patience_seconds = submission.job_id, _notice_seconds(cluster) / 4
    try:
        enqueue_driver(
            submission, cluster, root, patience_seconds, f"--dependency=afterany:{own_id}"
        )
    except NotNowError as error:
        # That needs no new place under a limit on submitted jobs. Of two drivers, the later ends.
        with contextlib.suppress(SlurmError):
            if not isinstance(error, NoAnswerError):
                submission.job_id = own_id
                write_submission(root, submission)
            call(["scontrol", "requeue", own_id])
            return
        raise


def _taken_after_all(controller: Controller, root: Path) -> str:
    """This function returns the id of a driver whose submission got no answer, if there is one."""
    try:
        job = driver_in(controller.jobs(), "", root)
    except SlurmError as error:
        raise NoAnswerError(str(error)) from None
    return job.id if job else ""


def _notice_seconds(cluster: ClusterSettings) -> int:
    return min(_NOTICE_SECONDS, max(slurm.driver_seconds(cluster), 60) // 6)


def _script_lines(controller: Controller, root: Path) -> list[str]:
    cancel_workers = controller.cancel_named_command(slurm.worker_name(root))
    return [
        f"{slurm.python_command('melodask.cli.batch', root)} &",
        "driver=$!",
        "trap 'kill -USR1 $driver' USR1",
        "trap 'kill -TERM $driver' TERM",
        "# A signal ends `wait` early.",
        'until wait $driver; status=$?; [ -z "$(jobs -rp)" ]; do :; done',
        "# A driver that was killed has not cancelled its workers.",
        f"[ $status -le 128 ] || {shlex.join(cancel_workers)}",
        "exit $status",
    ]
