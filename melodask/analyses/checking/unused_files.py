"""This module finds the files that seem meant for a recording, but that the job could not use."""

from __future__ import annotations

import re
from pathlib import Path

from melodask.io.collection.account import AccountEntry
from melodask.io.collection.name_groups import group_name
from melodask.io.collection.names import read_name
from melodask.results.reader import RunReader
from melodask.store.ledger import RecordingEntry

_END_OF_WORD = re.compile(r"[ ._(\[-]|$")
_ANNOTATION_TABLES = re.compile(r"phrases|svaras|sections|annotations|labels", re.I)


def unused_files(reader: RunReader, recording: str) -> list[str]:
    """This function names, with the reason, each file or tier that may be missing from its lanes.

    Those are the files whose names start with the recording's, and tables of annotations.
    """
    account = reader.account
    if account is None:
        return []
    root = Path(account.folder)
    own = _names_of(reader.entries[recording], root)
    candidates = [
        entry
        for entry in account.entries
        if entry.status == "left out"
        and entry.kind != "column"
        and entry.role in ("", "annotation")
        if _is_table(entry) or own.intersection(_prefixes(root / entry.file, root))
    ]
    if not candidates:
        return []
    known = set[str]().union(*(_names_of(entry, root) for entry in reader.ledger.recordings))

    def is_own(entry: AccountEntry) -> bool:
        """This function gives "todi 2.lab" to the recording "todi 2", and not to "todi"."""
        return next(filter(known.__contains__, _prefixes(root / entry.file, root)), None) in own

    return [
        f"{entry.file}: {f'{entry.name!r} ' if entry.name else ''}{entry.reason}"
        for entry in candidates
        if _is_table(entry) or is_own(entry)
    ]


def _is_table(entry: AccountEntry) -> bool:
    stem = read_name(Path(entry.file).name).stem
    return entry.kind == "file" and bool(_ANNOTATION_TABLES.fullmatch(stem))


def _names_of(entry: RecordingEntry, root: Path) -> set[str]:
    paths = map(Path, filter(None, [entry.file.path if entry.file else None, entry.audio]))
    return {entry.id.casefold(), *(_grouping_name(path, root) for path in paths)}


def _prefixes(path: Path, root: Path) -> list[str]:
    """This function cuts a file's name after each of its words, with the longest first."""
    name = _grouping_name(path, root)
    return [name[: end.start()] for end in _END_OF_WORD.finditer(name, name.rfind("/") + 1)][::-1]


def _grouping_name(path: Path, root: Path) -> str:
    return group_name(path, read_name(path.name).stem, root).casefold()
