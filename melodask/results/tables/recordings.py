"""This module builds the table `recordings`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import pyarrow as pa

from melodask.io.collection.names import as_text
from melodask.io.collection.recording import USUAL_METADATA
from melodask.results.facts import RecordingFacts, recording_facts
from melodask.results.reader import RunReader
from melodask.results.tables.parts import NUMBER, TEXT, WHOLE, Parts
from melodask.settings.traditions import tradition_of, unknown_tradition
from melodask.store.ledger import RecordingEntry

_FIRST_COLUMNS = {
    "recording": TEXT,
    "status": TEXT,
    "duration": NUMBER,
    "tonic_hz": NUMBER,
    "tonic_source": TEXT,
    "candidates": WHOLE,
}


def recordings(reader: RunReader) -> Parts:
    """This function gives a row for each recording, failed or not, with the user's metadata."""
    ledger, entries = reader.ledger, reader.ledger.recordings
    errors = {failure.recording: failure.error for failure in ledger.failures}
    facts = [recording_facts(entry, reader.store.record) for entry in entries]
    rows = list(map(_row, entries, facts, (errors.get(entry.id) for entry in entries)))
    types = _FIRST_COLUMNS | {"error": TEXT}

    def add_column(name: str, texts: Iterable[str | None]) -> None:
        types[name] = TEXT
        for row, text in zip(rows, texts, strict=True):
            row[name] = text or None

    keys = dict.fromkeys([*USUAL_METADATA, *(key for entry in entries for key in entry.metadata)])
    add_column("tradition", (tradition_of(e.metadata, reader.settings.tradition) for e in entries))
    if not any(unknown_tradition(entry.metadata) for entry in entries):
        keys.pop("tradition", None)
    for key in keys:
        name = key
        while name in types or (name != key and name in keys):
            name = f"manifest_{name}"
        add_column(name, (entry.metadata.get(key) for entry in entries))
    for name in ("tradition", "error"):
        types[name] = types.pop(name)
    gaps = {recording: [gap] for recording, gap in reader.phrase_gaps.items()}
    last_columns: dict[str, Sequence[str | None]] = {
        "file": [as_text(entry.file.path) if entry.file else None for entry in entries],
        "warnings": [
            "; ".join(
                fact.warnings + ledger.duplicates.notes.get(entry.id, []) + gaps.get(entry.id, [])
            )
            for entry, fact in zip(entries, facts, strict=True)
        ],
    }
    for name, texts in last_columns.items():
        while name in types:  # A manifest's column of that name keeps it.
            name = f"melodask_{name}"
        add_column(name, texts)
    schema = pa.schema(types)
    return Parts(schema, iter([pa.Table.from_pylist(rows, schema)]))


def _row(entry: RecordingEntry, facts: RecordingFacts, error: str | None) -> dict[str, Any]:
    return {
        "recording": entry.id,
        "status": "failed" if error else "pending" if facts.candidates is None else "ok",
        "duration": None if facts.duration is None else round(facts.duration, 3),
        "tonic_hz": facts.tonic_hz,
        "tonic_source": facts.tonic_source,
        "candidates": facts.candidates,
        "error": error,
    }
