"""This module sets the limits on times that hold in every format."""

from __future__ import annotations

import math
from collections.abc import Iterable
from pathlib import Path

from melodask.errors import InputError
from melodask.io.intervals import Interval

LONGEST_HOURS = 24
LONGEST_HOP_SECONDS = 0.1


def check_intervals(intervals: Iterable[Interval], path: Path) -> None:
    """This function raises InputError for an interval that no recording could have."""
    for start, end, *_ in intervals:
        if not (math.isfinite(start) and -1 <= start <= end <= LONGEST_HOURS * 3600):
            raise InputError(f"{path}: {start:g} to {end:g} s is not a stretch of a recording")
