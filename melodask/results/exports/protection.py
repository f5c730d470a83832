"""This module keeps a command's output from replacing a run's input files, or its store."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable
from pathlib import Path

from melodask.errors import SettingsError
from melodask.io.collection.listing import MANIFEST_NAMES
from melodask.io.collection.names import as_text, read_name
from melodask.io.collection.source import JOB_ENDINGS
from melodask.io.files import ends_in_slash
from melodask.results.reader import RunReader
from melodask.store import edits, ratings
from melodask.store.account import read_account
from melodask.store.checksums import METADATA
from melodask.store.folder import is_run
from melodask.store.ledger import ledger_stamp
from melodask.store.schema import ANNOTATIONS, KINDS
from melodask.store.units import SCRATCH

AnyPath = str | os.PathLike[str]
_Identity = tuple[int, int]  # a device and an inode, which see through links and letter case


def check_outputs(
    paths: Iterable[AnyPath | None],
    reader: RunReader | None = None,
    also_read: Iterable[AnyPath | None] = (),
    *,
    is_tani_model: bool = False,
) -> None:
    """This function refuses to write a file of any run's store, or an input of the reader's run.

    `also_read` has the command's other inputs. In both lists, None is an option that was not given.
    Only a new tani model may replace the run's own.
    """
    model = reader.ledger.settings.get("tani.model") if reader and not is_tani_model else None
    other_inputs = _identities([*also_read, model])
    run_inputs = _RunInputs(reader) if reader else None
    for path in paths:
        if path is None:
            continue
        if ends_in_slash(path) or os.path.isdir(path):
            raise SettingsError(f"{path}: is a folder; name the file to write")
        real_path = Path(os.path.realpath(path))
        if root := _run_that_stores(real_path):
            raise SettingsError(f"{path}: is part of the run {root}; name another file to write")
        if not os.path.isfile(path):
            continue
        if _identity(path) in other_inputs or (run_inputs and run_inputs.includes(real_path)):
            raise SettingsError(f"{path}: is one of the input files; name another file to write")
        # A run does not keep its job file's name, but no output is YAML.
        if {Path(path).suffix.lower(), real_path.suffix.lower()}.intersection(JOB_ENDINGS):
            raise SettingsError(f"{path}: may be a job file; name another file to write")


def _run_that_stores(path: Path) -> Path | None:
    """This function returns the run whose store has this path, or needs it to stay free."""
    for root in path.parents:
        top, *below = (part.lower() for part in path.relative_to(root).parts)
        if top in KINDS:  # An export may lie in RUN/phrases, beside the units.
            is_stored = below == [METADATA] or (len(below) == 2 and _is_unit(path.parent))
        else:
            is_database = top.startswith((ratings.FILE, edits.FILE))
            is_stored = is_database or top in (METADATA, SCRATCH.parts[0])
        if is_stored and is_run(root):
            return root
    return None


def _is_unit(folder: Path) -> bool:
    return os.path.exists(folder / METADATA)


class _RunInputs:
    """This class recognises the files that a run's job read. It looks only once it is asked."""

    def __init__(self, reader: RunReader) -> None:
        self._reader, self._entries = reader, reader.ledger.recordings
        source = Path(reader.ledger.source)
        self._folder = source if os.path.isdir(source) else None
        self._source_files = _manifests_in(source) if self._folder else [source]

    def includes(self, path: Path) -> bool:
        """This method tells whether an existing file is one of the inputs."""
        if _identity(path) in self._files:
            return True
        # An older run has no account of the files that go with a recording, so names must tell.
        return self._is_in_collection(path) and self._is_companion(path)

    @functools.cached_property
    def _paths(self) -> list[Path]:
        mined = (entry.file.path for entry in self._entries if entry.file)
        audio = (entry.audio for entry in self._entries)
        return [Path(path) for path in (*self._source_files, *mined, *audio) if path]

    @functools.cached_property
    def _files(self) -> set[_Identity]:
        account = read_account(self._reader.store.root)
        if account is None:
            return _identities(self._paths)
        used = (e.file for e in account.entries if e.kind == "file" and e.status == "used")
        return _identities([*self._paths, *(Path(account.folder, name) for name in used)])

    @functools.cached_property
    def _folders(self) -> set[_Identity]:
        return _identities({path.parent for path in self._paths})

    @functools.cached_property
    def _annotation_texts(self) -> set[str]:
        units = filter(None, (entry.units.get("annotations") for entry in self._entries))
        records = filter(None, map(self._reader.store.record, units))
        return {text for record in records for text in record.facts_as(ANNOTATIONS)["texts"]}

    def _is_in_collection(self, path: Path) -> bool:
        if _identity(path.parent) in self._folders:
            return True
        # With no manifest, the job read the whole tree as it then was, but for any run in it.
        is_in_tree = _identity(self._folder or "") in _identities(path.parents)
        is_walked = is_in_tree and not self._source_files and not any(map(is_run, path.parents))
        return is_walked and self._is_older_than_job(path)

    def _is_companion(self, path: Path) -> bool:
        stem, role, _ = read_name(name := as_text(path.name))
        if role == "tonic" or stem.lower() in ("tonic", "tonics"):
            return True
        if role == "tani" and any(entry.solos is not None for entry in self._entries):
            return True
        if role == "pitch" and self._reader.ledger.settings.get("input.prefer", role) != role:
            return self._is_older_than_job(path)  # The job passed over it, for another file.
        return name in self._annotation_texts

    def _is_older_than_job(self, path: Path) -> bool:
        _, job_time_ns = ledger_stamp(self._reader.store.root) or (0, 0)
        return path.stat().st_mtime_ns < job_time_ns


def _manifests_in(folder: Path) -> list[Path]:
    return [path for path in folder.glob("*") if path.name.lower() in MANIFEST_NAMES]


def _identity(path: AnyPath) -> _Identity | None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def _identities(paths: Iterable[AnyPath | None]) -> set[_Identity]:
    return set(filter(None, map(_identity, filter(None, paths))))
