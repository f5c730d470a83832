"""This module has the public functions that run, retry, submit and plan a job."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from melodask.api.run import Run
from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.jobs import execute_job, retry_job
from melodask.engine.requests import load_job_or_run
from melodask.engine.submit import submit_driver

if TYPE_CHECKING:
    from melodask.engine.clusters.job_report import JobReport
    from melodask.engine.forecast.costs import Forecast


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
    """This function mines a collection into a run, or carries on from what the run already has.

    A script that calls it needs no `__main__` guard.

    Parameters
    ----------
    source
        A job file, a manifest, a folder of recordings, or one recording. Or a run, which stands for
        its own source and settings.
    out
        The run's folder. It may be left out if the source is a run, or a job file that has `out`.
    settings
        Settings by dotted or nested key. They win over the job file's, or the run's.
    until
        The last stage to compute: `pitch`, `candidates`, `seeds`, `search`, `refine` or `phrases`.
        By default all are computed.
    workers
        The number of local worker processes. With neither this nor `scheduler`, the `cluster`
        settings decide, and by default there is one for each usable core.
    scheduler
        The address of a running Dask scheduler. It cannot go with `workers`.
    progress
        Whether to show progress on standard error.

    Returns
    -------
    Run
        The run. A recording or shard that fails raises nothing, and is listed by `Run.status`.

    Raises
    ------
    SettingsError
        If a setting or an option cannot be used.
    InputError
        If the source cannot be read.
    RunError
        If `out` holds other files, another job is writing it, or its disk is full.

    Examples
    --------
    >>> run = melodask.run_job(
    ...     "runs/demo/collection/job.yaml", settings={"search.matches": 10}, progress=False
    ... )
    >>> run.status()["complete"]
    True
    """
    job = load_job_or_run(Path(source), settings or {})
    return Run(execute_job(job, out, until, WorkerOptions(workers, scheduler, progress)))


def retry_run(
    path: str | os.PathLike[str],
    *,
    settings: Mapping[str, Any] | None = None,
    until: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Run:
    """This function computes what failed, is missing or is damaged in a run's last job.

    It also computes the later work that depends on that, and applies your corrections.

    Parameters
    ----------
    path
        The run's folder.
    settings
        Changes to the `cluster` section. No other may change.
    until
        The last stage to compute, in place of the job's own. `phrases` finishes a job that was
        told to stop earlier.
    workers, scheduler, progress
        As for `run_job`.

    Returns
    -------
    Run
        The run.

    Examples
    --------
    >>> melodask.retry_run("runs/demo", progress=False).status()["failures"]
    []
    """
    root = Path(path).absolute()
    retry_job(root, settings or {}, WorkerOptions(workers, scheduler, progress), until)
    return Run(root)


def submit_job(
    source: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    until: str | None = None,
    reread: bool = False,
) -> JobReport:
    """This function hands a job to SLURM, driver and all, and returns at once.

    Parameters
    ----------
    source
        Anything that `run_job` takes, or a run, to retry it.
    out, settings, until
        As for `run_job`. A retry takes no `out`, and only `cluster` settings.
    reread
        Whether a run goes on as with `run_job`, which reads its source again, and is no retry.

    Returns
    -------
    dict
        The driver's job: `id`, `state`, `detail`, `log`, `node`, the `ssh` command that forwards
        its `dashboard`, any `proxied_dashboard`, the command to `cancel` it, and whether it
        `is_stuck` in the queue.

    Raises
    ------
    SettingsError
        If SLURM is missing, or rejects the request.

    Examples
    --------
    >>> job = melodask.submit_job("job.yaml", settings={"cluster.jobs": 8})  # doctest: +SKIP
    >>> job["state"]  # doctest: +SKIP
    'PENDING'
    """
    return submit_driver(Path(source), out, settings or {}, until, reread=reread)


def plan_job(
    source: str | os.PathLike[str], *, settings: Mapping[str, Any] | None = None
) -> Forecast:
    """This function checks a job, and estimates the cost of a fresh run from a trial on a sample.

    It creates no run.

    Parameters
    ----------
    source, settings
        As for `run_job`.

    Returns
    -------
    dict
        What `melodask plan --json` prints: `recordings`, `hours`, `candidates`, `seeds`, `pairs`,
        `shards`, `core_hours`, `memory_gb` of one core, `disk_gb`, `files`, each of the `stages`, a
        suggested `cluster`, the recordings that cannot be read, as `failures`, and the rows of the
        table `inputs`.

    Examples
    --------
    >>> melodask.plan_job("runs/demo/collection/job.yaml")["recordings"]
    6
    """
    # The forecast's trial needs Numba, which a driver must not load.
    from melodask.engine.forecast.costs import forecast_job

    return forecast_job(load_job_or_run(Path(source), settings or {}))
