"""This module keeps the account of the last job's source: each file, column and row."""

from __future__ import annotations

from pathlib import Path

from pydantic import BaseModel

from melodask.io.collection.account import AccountEntry
from melodask.store.bookkeeping import read_bookkeeping, write_bookkeeping

_FILE = Path("plan", "account.json")


class StoredAccount(BaseModel):
    """This is what became of a source's files before any pitch or audio was read."""

    folder: str  # that the names of the files start from
    entries: list[AccountEntry]
    warnings: list[str]


def read_account(root: Path) -> StoredAccount | None:
    """This function returns a run's account, or None if it is missing or damaged."""
    return read_bookkeeping(root / _FILE, StoredAccount)


def write_account(root: Path, account: StoredAccount) -> None:
    """This function replaces a run's account atomically."""
    write_bookkeeping(root, _FILE, account)
