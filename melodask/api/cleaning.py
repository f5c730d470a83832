"""This module has the public function that shrinks a run."""

from __future__ import annotations

import os
from pathlib import Path

from melodask.engine.cleaning import Cleaning, clean


def clean_run(path: str | os.PathLike[str], *, dry_run: bool = False) -> Cleaning:
    """This function deletes the work of earlier jobs that a run no longer uses.

    It keeps your edits, corrections and ratings, the groups' ids, and the last finished results.

    Parameters
    ----------
    path
        The run's folder.
    dry_run
        Whether only to count.

    Returns
    -------
    dict
        `removed_units`, `removed_bytes`, `kept_units` and `kept_bytes`.

    Raises
    ------
    RunError
        If a job is writing the run, or waits in SLURM's queue.

    Examples
    --------
    >>> melodask.clean_run("runs/demo")["removed_units"]
    0
    """
    return clean(Path(path).absolute(), dry_run=dry_run)
