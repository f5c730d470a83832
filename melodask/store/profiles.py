"""This module keeps the profiles that a job made for an earlier release's candidates.

Losing them costs only reading that pitch again.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pydantic import BaseModel

from melodask.store.bookkeeping import read_bookkeeping, write_bookkeeping
from melodask.store.records import StoredProfile

_FILE = Path("plan", "profiles.json")


class _Profiles(BaseModel):
    by_unit: dict[str, Any]  # Before Python 3.12, pydantic refuses a plain TypedDict.


def read_profiles(root: Path) -> dict[str, StoredProfile]:
    """This function returns the profiles so far, by the name of the candidates unit."""
    stored = read_bookkeeping(root / _FILE, _Profiles)
    return stored.by_unit if stored else {}


def write_profiles(root: Path, by_unit: dict[str, StoredProfile]) -> None:
    """This function replaces the profiles atomically."""
    write_bookkeeping(root, _FILE, _Profiles(by_unit=by_unit))
