"""This module keeps what a job found on reading again the files that an earlier release read.

Losing it costs only that reading.
"""

from __future__ import annotations

from pathlib import Path

from pydantic import BaseModel

from melodask.store.bookkeeping import read_bookkeeping, write_bookkeeping
from melodask.store.ledger import Rereading

_FILE = Path("plan", "rereadings.json")


class _Rereadings(BaseModel):
    by_unit: dict[str, Rereading]


def read_rereadings(root: Path) -> dict[str, Rereading]:
    """This function returns the outcomes so far, by the name of the earlier unit."""
    stored = read_bookkeeping(root / _FILE, _Rereadings)
    return stored.by_unit if stored else {}


def write_rereadings(root: Path, by_unit: dict[str, Rereading]) -> None:
    """This function replaces the outcomes atomically."""
    write_bookkeeping(root, _FILE, _Rereadings(by_unit=by_unit))
