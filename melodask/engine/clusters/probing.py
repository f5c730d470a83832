"""This module tries a request on SLURM, with a job that does nothing.

`sbatch --test-only` will not do: it passes a job that is over any limit of its QOS, and fails a
good one while the nodes are drained for maintenance.
"""

from __future__ import annotations

import contextlib
import shlex
import time
import uuid
from collections.abc import Sequence

from melodask.engine.clusters.controller import (
    Controller,
    NotNowError,
    SlurmError,
    call,
)
from melodask.engine.clusters.limits import why_never

_QUIET = ("--output=/dev/null", "--error=/dev/null", "--mail-type=NONE")
_SECONDS_FOR_A_REASON = 3  # SLURM's default batch_sched_delay


def check_request(
    controller: Controller, request: Sequence[str], cores: int, description: str
) -> None:
    """This function raises `SlurmError` if such a job is refused for good, or would never start.

    Where SLURM cannot say now, it raises nothing.
    """
    name, subject = (
        f"melodask-probe-{uuid.uuid4().hex[:8]}",
        f"{description} ({shlex.join(request)})",
    )
    try:
        job_id = controller.submit([*request, *_QUIET], "#!/bin/sh\n", name)
        obstacle = _obstacle(controller, job_id, cores)
    except NotNowError:
        obstacle = None
    except SlurmError as error:
        raise SlurmError(f"cannot submit {subject}: {error}") from None
    finally:
        with contextlib.suppress(SlurmError):
            call(controller.cancel_named_command(name), timeout_seconds=20)
    if obstacle:
        raise SlurmError(f"SLURM would never start {subject}: {obstacle}")


def _obstacle(controller: Controller, job_id: str, cores: int) -> str | None:
    for seconds in (0, _SECONDS_FOR_A_REASON):
        time.sleep(seconds)
        try:
            queue = controller.jobs()
        except SlurmError:
            return None
        job = next((job for job in queue if job.id == job_id), None)
        if job is None or job.state != "PENDING":
            return None
        if explanation := why_never(job, cores, queue, controller):
            return f"{job.reason}: {explanation}"
        if job.reason != "None":
            break
    return None
