"""This module keeps how a run's last job ended, and tells whether that job is still running.

A submitted job keeps the same words in its `Submission`.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from melodask.errors import MelodaskError
from melodask.locks import is_held
from melodask.store.bookkeeping import read_bookkeeping, write_bookkeeping
from melodask.store.folder import LOCK

FINISHED, CANCELLED, STOPPED = "finished", "cancelled", "stopped: "
_FILE, _WAITING = Path("plan", "outcome.json"), Path("plan", "waiting.json")


class _Outcome(BaseModel):
    outcome: str = ""


class _Waiting(BaseModel):
    reason: str


def read_waiting(root: Path) -> str:
    """This function returns why a running job lacks workers, or an empty text."""
    stored = read_bookkeeping(root / _WAITING, _Waiting)
    return stored.reason if stored else ""


def write_waiting(root: Path, reason: str) -> None:
    """This function stores why the job lacks workers. An empty text says that it lacks none."""
    with contextlib.suppress(OSError):  # It only informs.
        if reason:
            write_bookkeeping(root, _WAITING, _Waiting(reason=reason))
        else:
            (root / _WAITING).unlink(missing_ok=True)


def read_outcome(root: Path) -> str | None:
    """This function returns the outcome: empty if there is none yet, and None if none is kept."""
    stored = read_bookkeeping(root / _FILE, _Outcome)
    return stored.outcome if stored else None


@contextlib.contextmanager
def keeping_outcome(root: Path) -> Iterator[None]:
    """This function stores how its block ends. The caller holds the run's lock."""
    write_bookkeeping(root, _FILE, _Outcome())
    outcome = FINISHED
    try:
        yield
    except BaseException as error:
        outcome = outcome_of(error)
        raise
    finally:
        with contextlib.suppress(OSError):  # A full disk must not hide the error that says so.
            write_bookkeeping(root, _FILE, _Outcome(outcome=outcome))


def outcome_of(error: BaseException) -> str:
    """This function words the outcome of a job that an error or an interrupt ended."""
    if isinstance(error, KeyboardInterrupt):
        return CANCELLED
    text = str(error) if isinstance(error, MelodaskError | OSError) else repr(error)
    return STOPPED + text.encode(errors="backslashreplace").decode()


def is_running(root: Path) -> bool:
    """This function tells whether some process holds the run's lock. It writes nothing."""
    return is_held(root / LOCK)
