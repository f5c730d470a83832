"""A labelled stretch of a recording."""

from __future__ import annotations

from typing import NamedTuple


class Interval(NamedTuple):
    start: float
    end: float
    label: str = ""
    tier: str = ""
    recording: str = ""  # in a table that covers several
