"""Send a table to a file, or as labels to a file for each recording."""

from __future__ import annotations

import contextlib
import hashlib
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute

from melodask.engine.status import recording_facts
from melodask.errors import SettingsError
from melodask.io.files import output_file
from melodask.io.formats.export import CLIP_FORMATS, FORMATS, write_table
from melodask.io.formats.labels import LABEL_FORMATS, Labels
from melodask.io.intervals import Interval
from melodask.results.tables.core import Parts
from melodask.store.ledger import RecordingEntry
from melodask.store.units import UnitStore

Destination = str | os.PathLike[str] | BinaryIO

_ALIASES = {"praat": "textgrid", "elan": "eaf", "sv": "svl", "sonicvisualiser": "svl"}
_BY_SUFFIX = {
    ".parquet": "parquet",
    ".pq": "parquet",
    ".svl": "svl",
    ".textgrid": "textgrid",
    ".eaf": "eaf",
}
_LABELS: dict[str, tuple[tuple[str, ...], Callable[..., str]]] = {
    "tani": ((), lambda: "tani"),
    "annotations": (("label",), lambda label: label or ""),
    "seeds": (("seed", "pair"), "seed {} (pair {})".format),
    "matches": (("seed", "rank"), "seed {} match {}".format),
    "phrases": (("group",), "group {}".format),
    "groups": (("group", "svaras"), "group {}: {}".format),
}
_LONGEST_NAME_BYTES = 200


def choose_format(format: str | None, to: Destination) -> str:
    if format is None:
        return _BY_SUFFIX.get(_path(to).suffix.lower(), "csv") if _is_path(to) else "csv"
    plain = re.sub(r"[ _-]", "", format.lower())
    chosen, known = _ALIASES.get(plain, plain), (*FORMATS, *LABEL_FORMATS, *CLIP_FORMATS)
    if chosen not in known:
        raise SettingsError(f"unknown format '{format}': choose from {', '.join(known)}")
    return chosen


def selected(table: Parts, recording: str | None, top: int | None) -> Parts:
    keep = pyarrow.compute.scalar(True)
    if recording is not None:
        if "recording" not in table.schema.names:
            raise SettingsError("this table has no column 'recording' to choose by")
        keep &= pyarrow.compute.field("recording") == recording
    if top is not None:
        rank = next(
            (name for name in ("rank", "pair", "group") if name in table.schema.names), None
        )
        if rank is None or top < 1:
            raise SettingsError(f"top = {top}: should be at least 1, and needs a table with ranks")
        keep &= pyarrow.compute.field(rank) <= top
    if recording is None and top is None:
        return table
    return Parts(table.schema, (part.filter(keep) for part in table.parts))


def export_rows(table: Parts, to: Destination, format: str) -> None:
    with _opened(to) as file:
        write_table(table.schema, table.parts, file, format)


def blank_labels(entries: Iterable[RecordingEntry], store: UnitStore) -> dict[str, Labels]:
    """By id, for the recordings that have not failed."""
    blanks = {}
    for entry in entries:
        if duration := recording_facts(entry, store.record).get("duration"):
            blanks[entry.id] = Labels([], duration, Path(entry.audio) if entry.audio else None)
    return blanks


def export_labels(
    name: str, table: Parts, recordings: dict[str, Labels], to: Destination, format: str
) -> None:
    check_has_stretches(name, format)
    suffix, write = LABEL_FORMATS[format]
    open_file = file_opener(list(recordings), to, format, suffix)
    rows = _by_recording(table, _LABELS[name][0])
    for recording, labels in recordings.items():
        intervals = list(_intervals(name, rows[recording])) if recording in rows else []
        with open_file(recording) as file:
            file.write(write(labels._replace(intervals=intervals)).encode())


def is_folder(to: Destination) -> bool:
    """A path names a folder if it is one, or if it has no suffix."""
    return _is_path(to) and (_path(to).is_dir() or not _path(to).suffix)


def file_opener(
    ids: list[str], to: Destination, format: str, suffix: str
) -> Callable[[str], contextlib.AbstractContextManager[BinaryIO]]:
    """The result opens a recording's file, in a format that holds only one recording."""
    if is_folder(to):
        names = file_names(ids)
        return lambda recording: _opened(_path(to) / (names[recording] + suffix))
    if len(ids) != 1:
        raise SettingsError(
            f"a file in {format} holds one recording, and there are {len(ids)}: "
            "choose one with --recording, or name a folder with --to"
        )
    return lambda _: _opened(to)


def check_has_stretches(name: str, format: str) -> None:
    if name not in _LABELS:
        raise SettingsError(f"{format} holds stretches of time: choose from {', '.join(_LABELS)}")


def _by_recording(table: Parts, label_columns: tuple[str, ...]) -> dict[str, pa.Table]:
    wanted = ("recording", "start", "end", "tier", *label_columns)
    columns = [name for name in wanted if name in table.schema.names]
    parts = itertools.chain([table.schema.empty_table()], table.parts)
    whole = pa.concat_tables(part.select(columns) for part in parts).sort_by("recording")
    rows, first = {}, 0
    for counted in whole["recording"].value_counts().to_pylist():
        rows[counted["values"]] = whole.slice(first, counted["counts"])
        first += counted["counts"]
    return rows


def _intervals(name: str, rows: pa.Table) -> Iterator[Interval]:
    columns, label = _LABELS[name]
    for row in rows.to_pylist():
        text = label(*(row[column] for column in columns))
        yield Interval(row["start"], row["end"], text, row.get("tier") or name)


def file_names(ids: Iterable[str], most_bytes: int = _LONGEST_NAME_BYTES) -> dict[str, str]:
    """An id is any text, and a file's name must be safe and distinct on any system."""
    names: dict[str, str] = {}
    taken = set()
    for recording in ids:
        name = re.sub(r'[\x00-\x1f<>:"/\\|?*]|^[.\s]|[.\s]$', "_", recording)
        short = name.encode()[:most_bytes].decode(errors="ignore")
        if short != name or name.casefold() in taken:
            name = f"{short}-{hashlib.sha256(recording.encode()).hexdigest()[:8]}"
        taken.add(name.casefold())
        names[recording] = name
    return names


def _is_path(to: Destination) -> bool:
    return isinstance(to, str | os.PathLike)


def _path(to: Destination) -> Path:
    assert isinstance(to, str | os.PathLike)
    return Path(to)


@contextlib.contextmanager
def _opened(to: Destination) -> Iterator[BinaryIO]:
    if isinstance(to, str | os.PathLike):
        with output_file(Path(to)) as file:
            yield file
    else:
        yield to
