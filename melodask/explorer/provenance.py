"""This module gathers what a reader needs to repeat a report: version, settings and data."""

from __future__ import annotations

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection
from pathlib import PureWindowsPath
from typing import NamedTuple

import melodask
from melodask.engine.execution.build import this_build
from melodask.explorer.catalog import Catalog
from melodask.io.collection.names import as_text
from melodask.results.edits import actions, corrections
from melodask.results.reader import RunReader
from melodask.settings.fields import flatten
from melodask.settings.keys import make_settings
from melodask.store.edits import read_edits

# A wheel has no CITATION.cff, so these repeat it, and a test compares the two.
CITATIONS = (
    f"The melodask project. melodask, version {melodask.__version__}. Software, AGPL-3.0-or-later.",
    "Sankalp Gulati, Joan Serrà, Vignesh Ishwar and Xavier Serra (2014). Mining Melodic Patterns "
    "in Large Audio Collections of Indian Art Music.",
)
_PATH_SETTINGS = ("ragas", "tani.model")


class Source(NamedTuple):
    """A source is one mined recording, with the file that it came from."""

    recording: str
    title: str
    details: list[str]  # the raga and the artist
    seconds: float
    tonic_hz: float | None
    tonic_source: str
    file: str  # without its folder
    sha256: str
    correction: str
    is_waiting: bool  # The user's corrections have changed since the job.


class Provenance(NamedTuple):
    """This is how a report's results were made. It names no path, since a report is passed on."""

    build: str
    citations: tuple[str, ...]
    settings: dict[str, str]  # as `--set` takes them
    changed: list[str]  # the keys that are not at the tradition's defaults
    own_ragas: list[str]
    tani_model_sha256: str
    sources: list[Source]
    mined: int  # recordings in the whole run
    collection_sha256: str
    failed: list[str]
    edits: int  # of groups


def provenance_of(catalog: Catalog, recordings: Collection[str]) -> Provenance:
    """This function describes a run, and lists those of its recordings that a report covers."""
    reader = catalog.reader
    values = dict(flatten(reader.settings.model_dump(mode="json")))
    usual = dict(flatten(make_settings({"tradition": values["tradition"]}).model_dump(mode="json")))
    settings = {
        key: json.dumps(_file_name(value) if value and key in _PATH_SETTINGS else value)
        for key, value in values.items()
        if not key.startswith("cluster.")  # These change no result, and name hosts and accounts.
    }
    waiting = defaultdict[str, bool](bool)
    for row in corrections.list_corrections(reader):
        waiting[row.recording] |= row.waits
    edits = read_edits(reader.store.root)
    return Provenance(
        build=this_build(),
        citations=CITATIONS,
        settings=settings,
        changed=[key for key in settings if values[key] != usual[key]],
        own_ragas=[row.raga for row in reader.ledger.ragas],
        tani_model_sha256=reader.ledger.tani_model_sha256 if values["tani.model"] else "",
        sources=[_source(catalog, name, waiting[name]) for name in recordings],
        mined=len(reader.entries),
        collection_sha256=_collection_sha256(reader),
        failed=[entry.id for entry in reader.ledger.recordings if not entry.is_mined],
        edits=sum(edit.action in actions.GROUP_ACTIONS for edit in edits),
    )


def _source(catalog: Catalog, name: str, is_waiting: bool) -> Source:
    entry = catalog.reader.entries[name]
    return Source(
        recording=name,
        title=catalog.title(name),
        details=catalog.details(name),
        seconds=catalog.reader.duration(name),
        tonic_hz=catalog.excerpts.tonic_hz(name),
        tonic_source=catalog.recordings.at[name, "tonic_source"],
        file=_file_name(entry.file.path) if entry.file else "",
        sha256=entry.file.sha256 if entry.file else "",
        correction=corrections.describe_correction(entry.correction),
        is_waiting=is_waiting,
    )


def _file_name(path: str) -> str:
    return PureWindowsPath(as_text(path)).name  # It takes either system's separator.


def _collection_sha256(reader: RunReader) -> str:
    """This function digests the checksums of all mined files, sorted, with one on each line."""
    lines = sorted(f"{entry.file.sha256}\n" for entry in reader.entries.values() if entry.file)
    return hashlib.sha256("".join(lines).encode()).hexdigest()
