"""Run or retry a job, with the driver in this process."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from melodask.api.run import Run
from melodask.engine.clusters.connection import chosen_cluster
from melodask.engine.clusters.job_report import forget_ended_job
from melodask.engine.driver import drive
from melodask.engine.job_start import fresh_work, mending_work
from melodask.engine.progress.reporter import Reporter
from melodask.engine.requests import new_request, stored_request
from melodask.store.folder import writing
from melodask.store.request import write_request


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
    work goes to the Dask scheduler at the address `scheduler`, or to `workers` local processes, or
    else where the `cluster` settings say (by default, to a local process for each core).

    A recording or shard that fails raises nothing: see `Run.status`.
    """
    request, job, root = new_request(source, out, settings or {}, until)
    cluster = chosen_cluster(job.settings.cluster, workers, scheduler)
    with writing(root) as store:
        forget_ended_job(root)
        write_request(root, request)
        drive(fresh_work(request, job, store), store, cluster, Reporter(quiet=not progress))
    return Run(root)


def retry_run(
    path: str | os.PathLike[str],
    *,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Run:
    """Compute what failed, is missing or is damaged in a run's last job, and what follows from it.

    `settings` may change only the `cluster` section. The other options are those of `run_job`.
    """
    root = Path(path).absolute()
    request, stored = stored_request(root, settings or {})
    cluster = chosen_cluster(stored.cluster, workers, scheduler)
    with writing(root) as store:
        forget_ended_job(root)
        write_request(root, request)
        drive(mending_work(request, store), store, cluster, Reporter(quiet=not progress))
    return Run(root)
