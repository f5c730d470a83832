"""This module completes the account of a source with what reading its pitch and audio showed."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from melodask.io.collection.account import Account, AccountEntry, column_entries, relative_name
from melodask.io.collection.names import as_text
from melodask.results.facts import recording_facts
from melodask.results.reader import RunReader
from melodask.store.account import StoredAccount
from melodask.store.ledger import Failure, Ledger, RecordingEntry
from melodask.store.units import Record

_log = logging.getLogger(__name__)


class Reading(NamedTuple):
    """A reading is what came of one recording's pitch file or audio."""

    recording: str
    file: Path | None
    duration: float | None
    tonic_hz: float | None
    column_roles: Sequence[Sequence[str]]
    warnings: list[str]
    error: str | None


def stored_readings(
    entries: Iterable[RecordingEntry],
    failures: Iterable[Failure],
    record_of: Callable[[str], Record | None],
) -> Iterator[Reading]:
    """This function yields each recording's reading, as far as a run has got with it."""
    errors = {failure.recording: failure.error for failure in failures if failure.stage == "pitch"}
    for entry in entries:
        facts, file = (
            recording_facts(entry, record_of),
            Path(entry.file.path) if entry.file else None,
        )
        yield Reading(
            entry.id,
            file,
            facts.duration,
            facts.tonic_hz,
            facts.column_roles,
            facts.warnings,
            errors.get(entry.id),
        )


def complete_entries(
    entries: Sequence[AccountEntry], readings: Iterable[Reading], folder: Path
) -> list[AccountEntry]:
    """This function adds the columns of pitch files, and marks the files that failed."""
    by_file, unread = dict[str, Reading](), dict[str, Reading]()
    for reading in readings:
        if reading.file:
            by_file[relative_name(reading.file, folder)] = reading
        else:
            unread[reading.recording] = reading
    completed = []
    for entry in entries:
        is_mined = (
            entry.kind == "file" and entry.status == "used" and entry.role in ("pitch", "audio")
        )
        found = by_file.get(entry.file) or unread.get(entry.recording) if is_mined else None
        if found and found.error:
            reason = found.error.removeprefix(f"{found.file or folder / entry.file}: ")
            completed.append(entry._replace(status="left out", reason=as_text(reason)))
            continue
        completed.append(entry)
        if found:
            completed += column_entries(
                entry.file, ((title, role) for title, role in found.column_roles)
            )
    return completed


def account_of_run(reader: RunReader) -> tuple[StoredAccount, list[Reading]]:
    """This function returns a run's whole account, and its recordings' readings."""
    stored, ledger = reader.account, reader.ledger
    readings = list(stored_readings(ledger.recordings, ledger.failures, reader.store.record))
    if stored is None:
        _log.warning(
            "%s: has no account of its source, so only the mined files are listed: "
            "`melodask run` it again, which keeps the finished work",
            reader.name,
        )
        stored = _account_of_ledger(ledger)
    entries = complete_entries(stored.entries, readings, Path(stored.folder))
    return stored.model_copy(update={"entries": entries}), readings


def _account_of_ledger(ledger: Ledger) -> StoredAccount:
    account = Account(Path(ledger.source))
    for entry in ledger.recordings:
        if entry.audio:
            account.use(Path(entry.audio), "audio", entry.id)
        if entry.file and entry.file.path != entry.audio:
            account.use(Path(entry.file.path), "pitch", entry.id)
    return StoredAccount(folder=str(account.folder), entries=account.entries, warnings=[])
