"""This module opens the run for a study: the user's, or a temporary one that workers can see."""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from melodask.engine.clusters.choice import ClusterChoice, WorkerOptions, choose_cluster
from melodask.engine.clusters.connection import existing_client
from melodask.engine.jobs import execute_job
from melodask.engine.on_request import describe_failures
from melodask.errors import IncompleteRunError, SettingsError
from melodask.io.collection.source import Job, load_job
from melodask.results.reader import INPUT_STAGES, RunReader
from melodask.settings import ClusterSettings
from melodask.store.checksums import METADATA
from melodask.store.folder import NoRoomError


@contextlib.contextmanager
def open_or_run(
    source: str | os.PathLike[str],
    settings: Mapping[str, Any] | None,
    options: WorkerOptions,
    *,
    until: str = "candidates",
    defaults: Mapping[str, Any] | None = None,
) -> Iterator[RunReader]:
    """This function opens a run as it is, or mines any other source into a temporary run.

    That job stops after the stage `until`. The user's `settings` win over the `defaults` that
    the study needs.
    """
    source = Path(source)
    if (source / METADATA).exists():
        if settings:
            raise SettingsError(f"{source}: is a run, which is studied with its own settings")
        yield RunReader.open(source, source)
        return
    job = load_job(source, {**(defaults or {}), **(settings or {})})
    with _temporary_folder(job, choose_cluster(job.settings.cluster, options)) as root:
        try:
            execute_job(job, root, until, options)
            reader = RunReader.open(root, source)
            _check_reached(reader, until)
            yield reader
        except NoRoomError as error:
            if error.root.resolve() != root.resolve():  # The caller was writing another run.
                raise
            raise IncompleteRunError(
                f"{root.parent}: No space left on its disk, or in your quota, for a temporary "
                "run: make room, or name another folder with cluster.scratch"
            ) from None


def _check_reached(reader: RunReader, stage: str) -> None:
    """This function names the failures that held up a stage, as no `status` can show them."""
    failures = [failure for failure in reader.ledger.failures if failure.stage not in INPUT_STAGES]
    if failures:
        try:
            reader.require(stage, purpose="the study")
        except IncompleteRunError:
            raise IncompleteRunError(f"{reader.name}: {describe_failures(failures)}") from None


@contextlib.contextmanager
def _temporary_folder(job: Job, choice: ClusterChoice) -> Iterator[Path]:
    reasons, is_in_doubt = [], choice.kind == "existing" and not choice.settings.scratch
    for parent in _possible_parents(job, choice):
        try:
            # It is hidden, so that no walk of a collection's folder takes it for music.
            folder = tempfile.TemporaryDirectory(
                prefix=".melodask-", dir=parent, ignore_cleanup_errors=True
            )
        except OSError as error:
            reasons.append(f"{parent} cannot be written: {error.strerror}")
            continue
        with folder as path:
            if not is_in_doubt or _workers_see(path, choice.settings):
                yield Path(path)
                return
        reasons.append(f"the workers do not see {parent}")
    raise SettingsError(
        f"there is no place for a temporary run ({'; '.join(reasons)}): "
        "name one with cluster.scratch"
    )


def _possible_parents(job: Job, choice: ClusterChoice) -> list[Path]:
    """This function lists the folders that could hold a temporary run, best first.

    Other nodes do not see this machine's temporary folder, but they must see the source.
    """
    if choice.settings.scratch:
        return [Path(choice.settings.scratch).expanduser().absolute()]
    source, local = job.source.absolute(), Path(tempfile.gettempdir())
    shared = [Path.cwd(), source if source.is_dir() else source.parent]
    parents = {"local": [local], "slurm": shared, "existing": [*shared, local]}[choice.kind]
    return list(dict.fromkeys(parents))


def _workers_see(folder: str, cluster: ClusterSettings) -> bool:
    with existing_client(cluster) as client:
        return all(client.run(os.path.isdir, folder, on_error="ignore").values())
