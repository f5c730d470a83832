"""This module defines what a file of tonics gives: its rows."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from melodask.io.formats.tonics.values import TONIC_FORMS, Tonic, parse_tonic

_BLANKS = ("", "none", "nan", "na", "n/a", "null", "-", "?")


class TonicRow(NamedTuple):
    """A row gives the tonic, or some metadata, of whatever it names."""

    line: int  # or its place in a JSON list; 0 if it has neither
    name: str  # empty for a file's only tonic
    cell: str
    tonic: Tonic | None
    metadata: Mapping[str, str] = MappingProxyType({})

    @property
    def fault(self) -> str | None:
        """This property says why a cell that is filled in gives no tonic."""
        is_fine = self.tonic or self.cell.strip().lower() in _BLANKS
        return None if is_fine else f"has the tonic {self.cell!r}, which is not {TONIC_FORMS}"


class TonicFile(NamedTuple):
    """A tonic file has its rows in order, and says how its columns were read."""

    rows: list[TonicRow]
    column_roles: tuple[tuple[str, str], ...] = ()  # "" for a column that is unused
    named_by: str = ""  # "recording" or "artist", where a header says which

    @property
    def tonics_hz(self) -> dict[str, float]:
        """This property gives the tonics that could be read, by name."""
        return {row.name: row.tonic.hertz for row in self.rows if row.tonic}


def named_row(line: int, name: str, cell: str) -> TonicRow:
    """This function makes a row of a name and the text of its tonic."""
    return TonicRow(line, name, cell, parse_tonic(cell))


def vagueness(tonic: Tonic | None) -> int:
    """This function ranks a frequency before a note with no octave, and that before nothing."""
    return 2 if tonic is None else int(tonic.lacks_octave)


def are_singers(rows: list[TonicRow]) -> bool:
    """This function tells singers, of whom one may be called Shruti, from a recording's fields."""
    return len(rows) > 1 and all(row.tonic and "tonic" not in row.name.lower() for row in rows)
