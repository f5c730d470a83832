"""This module says why a run lacks results, and gives the exact command that helps."""

from __future__ import annotations

import shlex
from pathlib import Path

from melodask.store.request import read_submission


def retry_command(root: Path) -> str:
    """This function returns the command that repeats a run's last job, where that job ran."""
    return f"melodask {'submit' if read_submission(root) else 'retry'} {shlex.quote(str(root))}"
