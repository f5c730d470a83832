"""This module checks what a command asks for, and puts it in a form that can be repeated."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from melodask.engine.earlier_extractor import with_earlier_extractor
from melodask.errors import IncompleteRunError, InputError, SettingsError
from melodask.io.collection.source import Job, load_job
from melodask.results.advice import job_command
from melodask.results.users_ragas import table_with
from melodask.settings import PATH_SETTINGS, Settings, check_keys, flatten, stored_settings
from melodask.settings.keys import as_given
from melodask.stages.inputs import check_tani_model
from melodask.stages.registry import JOB_STAGES
from melodask.store.folder import check_is_run, is_run
from melodask.store.ledger import read_ledger
from melodask.store.request import Request, is_cluster_key, read_request


def load_job_or_run(source: Path, changes: Mapping[str, Any]) -> Job:
    """This function loads a source. A run stands for its own source, settings and folder."""
    if not is_run(source):
        return load_job(source, changes)
    check_keys(changes)
    request, settings = stored_request(source, {})
    if not os.path.lexists(request.source):
        raise InputError(
            f"{source}: its source {request.source} is gone. If it has moved, give its new place "
            f"in: {job_command(source, request)}"
        )
    job = load_job(Path(request.source), as_given(settings) | dict(flatten(changes)))
    return dataclasses.replace(job, out=source)


def new_request(
    job: Job, out: str | os.PathLike[str] | None, until: str | None
) -> tuple[Request, Job, Path]:
    """This function returns the request, the job as its run will do it, and the run's folder."""
    _check_stage(until)
    folder = job.out if out is None else Path(out)
    if folder is None:
        raise SettingsError("say where the run goes: give --out, or 'out' in the job file")
    check_tani_model(job.settings)
    table_with(job.ragas, job.settings.tradition)  # A wrong row must not leave a run behind.
    job, keeps_melodia = with_earlier_extractor(job, folder)
    request = Request(
        source=str(job.source.absolute()),
        settings=_with_absolute_paths(job.settings),
        until=until or JOB_STAGES[-1],
        keeps_melodia=keeps_melodia,
    )
    return request, job, folder.absolute()


def stored_request(
    root: Path, changes: Mapping[str, Any], until: str | None = None
) -> tuple[Request, Settings]:
    """This function returns the request and the settings of a run's last job.

    `changes` may hold only cluster settings. `until` replaces the job's last stage.
    """
    _check_stage(until)
    check_keys(changes)
    for key, _ in flatten(changes):
        if not is_cluster_key(key):
            raise SettingsError(
                f"{key}: a retry can change only cluster settings; use `run` or `submit --reread`"
            )
    check_is_run(root)
    request = read_request(root)
    if request is None:
        ledger = read_ledger(root)
        if ledger is None:
            raise IncompleteRunError(
                f"{root}: does not say what its job was: give `melodask run SOURCE --out RUN` "
                "again, which keeps the finished work"
            )
        request = Request(source=ledger.source, settings=ledger.settings, until=ledger.until)
    settings = stored_settings(request.settings, changes)
    # With the keys of a later release, it would pass for a new request, and need its source.
    request_settings = {
        key: value
        for key, value in _with_absolute_paths(settings).items()
        if key in request.settings or is_cluster_key(key)
    }
    update = {"settings": request_settings, "until": until or request.until}
    return request.model_copy(update=update), settings


def _check_stage(until: str | None) -> None:
    if until is not None and until not in JOB_STAGES:
        raise SettingsError(f"unknown stage '{until}': choose from {', '.join(JOB_STAGES)}")


def _with_absolute_paths(settings: Settings) -> dict[str, Any]:
    values = settings.dotted()
    path_keys = (key for key in PATH_SETTINGS if values[key])
    return values | {key: str(Path(values[key]).expanduser().absolute()) for key in path_keys}
