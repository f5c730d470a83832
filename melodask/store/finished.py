"""This module keeps the last finished job's ledger, for as long as a later job is unfinished."""

from __future__ import annotations

import time
from pathlib import Path

from pydantic import BaseModel

from melodask.store.account import StoredAccount, read_account
from melodask.store.bookkeeping import read_bookkeeping, write_bookkeeping
from melodask.store.ledger import Ledger, ledger_stamp, read_ledger
from melodask.store.units import UnitStore

_FILE = Path("plan", "finished.json")
_LAST_STAGES = ("refine", "phrases")  # Jobs once ended with the first.


class FinishedJob(BaseModel):
    """A finished job has all that readers need of it besides its units."""

    ended: str  # the local day and time
    ledger: Ledger
    account: StoredAccount | None


def older_job(root: Path, ledger: Ledger | None) -> FinishedJob | None:
    """This function returns an earlier job that got further than that of the run's `ledger`."""
    stored = read_bookkeeping(root / _FILE, FinishedJob)
    if stored and _reach(root, ledger) < _reach(root, stored.ledger):
        return stored
    return None


def keep_finished_job(root: Path) -> None:
    """This function sets the last job aside if it finished. The caller holds the run's lock."""
    ledger, stamp = read_ledger(root), ledger_stamp(root)
    if ledger and stamp and _reach(root, ledger) and not older_job(root, ledger):
        ended = time.strftime("%Y-%m-%d %H:%M", time.localtime(stamp[1] / 1e9))
        job = FinishedJob(ended=ended, ledger=ledger, account=read_account(root))
        write_bookkeeping(root, _FILE, job)


def drop_outdated_job(root: Path) -> None:
    """This function forgets the job that was set aside, once the last job has got as far."""
    ledger = read_ledger(root)
    if _reach(root, ledger) and not older_job(root, ledger):
        (root / _FILE).unlink(missing_ok=True)


def _reach(root: Path, ledger: Ledger | None) -> int:
    """This function counts the `_LAST_STAGES` that a job has finished, in order.

    A recording that failed holds nothing up, unless all did.
    """
    if ledger is None or not any(entry.is_mined for entry in ledger.recordings):
        return 0
    store, excused = UnitStore(root), {f.name for f in ledger.failures if f.recording}
    for count, stage in enumerate(_LAST_STAGES):
        is_planned = stage in ledger.units and not ledger.unplanned[stage]
        if not is_planned or ledger.unplanned["search"]:
            return count
        if not all(name in excused or store.record(name) for name in reversed(ledger.units[stage])):
            return count
    return len(_LAST_STAGES)
