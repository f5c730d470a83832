"""This module keeps the lasting id of every group that a run's jobs have found, with its music."""

from __future__ import annotations

from pathlib import Path

from pydantic import BaseModel

from melodask.store.bookkeeping import read_bookkeeping, write_bookkeeping
from melodask.store.edits import RecordingMark


class KnownGroups(BaseModel):
    """These are one level's groups as they were last seen: the latest job's first, by rank."""

    ids: list[str] = []
    # These have a value for each occurrence.
    group: list[int] = []  # an index into `ids`
    recording: list[int] = []  # an index into `recordings`
    start: list[float] = []
    end: list[float] = []
    recordings: list[tuple[str, RecordingMark]] = []
    by_unit: dict[str, list[str]] = {}  # the ids in the last few units of groups, the latest last


def _file(level: str) -> Path:
    return Path("plan", f"ids-of-{level}.json")


def read_known_groups(root: Path, level: str) -> KnownGroups:
    """This function returns the known groups, or none if their file is missing or damaged."""
    return read_bookkeeping(root / _file(level), KnownGroups) or KnownGroups()


def write_known_groups(root: Path, level: str, known: KnownGroups) -> None:
    """This function replaces the known groups atomically. The caller holds the run's lock."""
    write_bookkeeping(root, _file(level), known)
