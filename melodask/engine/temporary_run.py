"""The run that a study or an evaluation works on."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from melodask.api.jobs import run_job
from melodask.api.run import Run
from melodask.errors import SettingsError
from melodask.results.reader import RunReader
from melodask.store.ledger import read_ledger
from melodask.store.sealed import METADATA
from melodask.store.units import UnitStore


@contextlib.contextmanager
def open_material(
    source: Path,
    job: Mapping[str, Any],
    needed: Mapping[str, Any] | None = None,
    until: str = "candidates",
) -> Iterator[Material]:
    """This is `open_or_make_run`, with the run's recordings."""
    with open_or_make_run(source, job, needed, until) as run:
        yield Material(run, source)


@contextlib.contextmanager
def open_or_make_run(
    source: Path, job: Mapping[str, Any], needed: Mapping[str, Any] | None, until: str
) -> Iterator[Run]:
    """A run is opened as it is; any other source is taken to a stage, in a temporary run."""
    if (source / METADATA).exists():
        if job.get("settings"):
            raise SettingsError(f"{source}: is a run, which is studied with its own settings")
        yield Run(source)
        return
    with tempfile.TemporaryDirectory(prefix="melodask-") as folder:
        options = {**job, "settings": {**(needed or {}), **(job.get("settings") or {})}}
        yield run_job(source, folder, until=until, **options)


class Material:
    def __init__(self, run: Run, source: Path) -> None:
        self.run = run
        self.archive = RunReader(UnitStore(run.path), read_ledger(run.path), source)
        self.archive.check()
        self.settings, self.failures = self.archive.settings, self.archive.failures
