"""This module deletes the units that a run no longer uses.

It writes nothing, so it works on a full disk, and a kill only leaves some of them undeleted.
"""

from __future__ import annotations

import itertools
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypedDict

from melodask.engine.clusters.job_report import refuse_if_queued
from melodask.errors import RunError
from melodask.stages.registry import JOB_STAGES
from melodask.store.contours import copy_files, copy_path
from melodask.store.finished import drop_outdated_job, older_job
from melodask.store.folder import check_is_run, check_still_locked, locked
from melodask.store.ledger import Ledger, read_ledger
from melodask.store.rereadings import read_rereadings
from melodask.store.schema import CANDIDATES, KINDS, kind_of
from melodask.store.units import SCRATCH, UnitStore, names_in, unit_name


class Cleaning(TypedDict):
    """A cleaning counts the units that were removed and kept, and their bytes."""

    removed_units: int
    removed_bytes: int
    kept_units: int
    kept_bytes: int


def clean(root: Path, *, dry_run: bool) -> Cleaning:
    """This function deletes what neither the last job nor the last finished one uses."""
    check_is_run(root)
    with locked(root):
        refuse_if_queued(root)
        store, ledger = UnitStore(root), read_ledger(root)
        if ledger is None:
            raise RunError(f"{root}: has no plan that says what it uses: see `melodask status`")
        stored = {name for kind in KINDS for name in store.names(kind)}
        kept = _used_units(store, ledger, stored) & stored
        removed = sorted(stored - kept)
        scratches = [path for path in root.glob(f"{SCRATCH}*/*") if not path.is_symlink()]
        copies = {copy_path(root, name) for name in kept}
        scratches += [path for path in copy_files(root) if path not in copies]
        cleaning = Cleaning(
            removed_units=len(removed),
            removed_bytes=_size_of([*map(store.folder, removed), *scratches]),
            kept_units=len(kept),
            kept_bytes=_size_of([*map(store.folder, kept), *copies]),
        )
        if not dry_run:
            drop_outdated_job(root)
            for path in scratches:
                shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink(
                    missing_ok=True
                )
            for name in removed:
                check_still_locked(root)
                store.delete(name)
    return cleaning


def _used_units(store: UnitStore, ledger: Ledger, stored: set[str]) -> set[str]:
    needs = {name: set(_needs_of(name, store)) for name in stored}
    older = older_job(store.root, ledger)
    ledgers = [ledger, older.ledger] if older else [ledger]
    waiting = names_in([each.model_dump() for each in ledgers])
    # A misread file's new unit is named for as long as the earlier reader's is there.
    files = {entry.file.sha256 for each in ledgers for entry in each.recordings if entry.file}
    for name in read_rereadings(store.root):
        if (record := store.record(name)) and record.inputs.get("sha256") in files:
            waiting.add(name)
    used = set[str]()
    while waiting:
        used |= waiting
        waiting = {need for name in waiting for need in needs.get(name, ())} - used
    # No ledger lists what was made on request, or what stages that wait for their plan may reuse.
    planned = set(itertools.takewhile(lambda s: not ledger.unplanned.get(s), JOB_STAGES))
    optional = {name for name in stored - used if KINDS[kind_of(name)].stage not in planned}
    optional = {name for name in optional if store.record(name)}
    while usable := {name for name in optional - used if needs[name] <= used}:
        used |= usable
    return used


def _needs_of(name: str, store: UnitStore) -> Iterator[str]:
    inputs = store.stored_inputs(name) or {}
    yield from names_in(inputs)
    if inputs.pop("estimated_hz", None):  # A job finds that tonic in the unit that lacks it.
        yield unit_name(CANDIDATES, inputs)


def _size_of(paths: Iterable[Path]) -> int:
    files = (file for path in paths for file in (path, *path.glob("*")) if file.is_file())
    return sum(file.stat().st_size for file in files)
