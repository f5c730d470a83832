"""This module keeps the rows of a table that a user asks for."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple


class Selection(NamedTuple):
    """A selection has the limits that every kept row meets."""

    recording: str | None = None
    top: int | None = None
    ragas: Iterable[str] = ()
    artists: Iterable[str] = ()
    groups: Iterable[str | int] = ()
