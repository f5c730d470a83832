"""This module defines the interval, which annotation files are read into and written from."""

from __future__ import annotations

from typing import NamedTuple


class Interval(NamedTuple):
    """An interval is a labelled stretch of a recording, with its times in seconds."""

    start: float
    end: float
    label: str = ""
    tier: str = ""
    recording: str = ""  # in a table that covers several
