"""This module reports how a job would read a whole source, or how a run did."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from melodask.engine.forecast.readings import read_recordings
from melodask.errors import SettingsError
from melodask.io.collection.account import AccountEntry
from melodask.io.collection.names import as_text
from melodask.io.collection.source import load_job
from melodask.results.account import Reading, account_of_run, complete_entries
from melodask.results.raga_notes import raga_warnings, raga_warnings_of
from melodask.results.reader import RunReader
from melodask.store.folder import is_run


def inspect_collection(source: Path, settings: Mapping[str, Any]) -> dict[str, Any]:
    """This function returns the account of a folder, a manifest, a job file or a run."""
    if is_run(source):
        if settings:
            raise SettingsError(f"{source}: is a run, which was read with its own settings")
        reader = RunReader.open(source)
        account, readings = account_of_run(reader)
        metadata = (entry.metadata for entry in reader.ledger.recordings)
        warnings = raga_warnings(reader.ledger.ragas, metadata, reader.settings.tradition)
        return _report(account.entries, readings, account.warnings + warnings)
    job = load_job(source, settings, warn=False)
    warnings = raga_warnings_of(job)
    readings = [reading for reading, _ in read_recordings(job.recordings, job.settings.input)]
    entries = complete_entries(job.account.entries, readings, job.account.folder)
    return _report(entries, readings, job.account.warnings + warnings)


def _report(
    entries: Sequence[AccountEntry], readings: Sequence[Reading], warnings: list[str]
) -> dict[str, Any]:
    report: dict[str, Any] = {"kind": "collection", "recordings": list(map(_recording, readings))}
    for kind, unused in (
        ("file", ("line", "name")),
        ("column", ("line", "recording")),
        ("row", ("role",)),
    ):
        rows = (entry.as_dict() for entry in entries if entry.kind == kind)
        report[f"{kind}s"] = [
            {key: value for key, value in row.items() if key not in ("kind", *unused)}
            for row in rows
        ]
    doubts = [f"{r.file or r.recording}: {warning}" for r in readings for warning in r.warnings]
    return report | {"warnings": [as_text(warning) for warning in (*warnings, *doubts)]}


def _recording(reading: Reading) -> dict[str, Any]:
    return {
        "recording": reading.recording,
        "file": reading.file and as_text(os.fspath(reading.file)),
        "duration": reading.duration and round(reading.duration, 3),
        "tonic_hz": reading.tonic_hz,
        "error": reading.error and as_text(reading.error),
    }
