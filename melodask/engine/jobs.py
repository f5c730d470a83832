"""This module runs or retries a job, with the driver in this process."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from melodask.engine.clusters.choice import WorkerOptions, choose_cluster, cluster_keys_in
from melodask.engine.clusters.connection import LazyCluster
from melodask.engine.driver import drive
from melodask.engine.job_start import start_from_ledger, start_from_source
from melodask.engine.locking import locked_for_job
from melodask.engine.progress.reporter import Reporter
from melodask.engine.requests import new_request, stored_request
from melodask.io.collection.source import Job
from melodask.store.outcome import keeping_outcome


def execute_job(
    job: Job, out: str | os.PathLike[str] | None, until: str | None, options: WorkerOptions
) -> Path:
    """This function runs or resumes a job, and returns the folder of its run."""
    request, job, root = new_request(job, out, until)
    choice = choose_cluster(job.settings.cluster, options)
    choice.warn_of_unused(job.settings.cluster.model_fields_set)
    reporter = Reporter(quiet=not options.progress)
    with (
        LazyCluster(choice, root, reporter.say) as cluster,
        locked_for_job(root, request) as store,
        keeping_outcome(root),
    ):
        start = start_from_source(request, job, store)
        drive(start, store, cluster, reporter)
    return root


def retry_job(
    root: Path, changes: Mapping[str, Any], options: WorkerOptions, until: str | None = None
) -> None:
    """This function repeats a run's last job, with `changes` to its cluster settings."""
    request, settings = stored_request(root, changes, until)
    choice = choose_cluster(settings.cluster, options)
    choice.warn_of_unused(cluster_keys_in(changes))
    reporter = Reporter(quiet=not options.progress)
    with (
        LazyCluster(choice, root, reporter.say) as cluster,
        locked_for_job(root, request) as store,
        keeping_outcome(root),
    ):
        start = start_from_ledger(request, store)
        drive(start, store, cluster, reporter)
